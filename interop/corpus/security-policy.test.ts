import { beforeAll, describe, expect, it } from 'vitest';
import { withoutContradictions } from '../../src/policy/checks/validate.js';
import { loadPolicy } from '../../src/policy/index.js';
import { compilePolicy } from '../../src/policy/load.js';
import type { EndpointPolicy } from '../../src/requirements/index.js';
import { corpusPath, DOCUMENTS, isFragment } from './security-policy-files.js';

/** The documents that do not load, and what the error names. */
const REFUSED: Readonly<Record<string, string>> = {
  'cxf/policy/operation/DoubleItPolicyOperation.wsdl': 'DoubleItLogical.wsdl',
  'ehealth-be/eHealthBoxPublicationService-2_1.wsdl': 'wsoma:OptimizedMimeSerialization',
  'metro/pricequote/wcf/wholesaler.wsdl': 'wsrm:RMAssertion',
  'wcf/altinn/BrokerServiceExternalEC2Streamed.wsdl': 'wsoma:OptimizedMimeSerialization',
  'wcf/dotnet-samples/Contoso.InboxService/service.wsdl': 'sp:SpnegoContextToken',
  'wcf/dotnet-samples/serviceWsdl.xml': 'sp:SpnegoContextToken',
};

const path = (file: string): string => corpusPath('security-policy', file);

it.each(DOCUMENTS)('%s loads, or is refused with the cause named', async (file) => {
  const cause = REFUSED[file];
  const loading = loadPolicy(path(file));
  if (cause === undefined) expect((await loading).endpoints.length).toBeGreaterThan(0);
  else
    await expect(loading).rejects.toMatchObject({
      code: 'policy-unsupported',
      message: expect.stringContaining(cause),
    });
});

/**
 * A whole policy is a bare policy or one SOAP port of a WSDL, other than WSS4J's one-assertion fragments. It is usable
 * if every operation has an alternative for its request and for its response.
 */
describe('of the whole policies', () => {
  const documents: (readonly EndpointPolicy[])[] = [];
  const isUsable = ({ operations }: EndpointPolicy): boolean =>
    operations.every(({ request, response }) =>
      [request, response].every((message) => message?.alternatives.length !== 0),
    );

  beforeAll(async () => {
    for (const file of DOCUMENTS.filter((each) => !isFragment(each))) {
      documents.push(withoutContradictions(await compilePolicy(path(file))).endpoints);
    }
  });

  it('over 80% are usable, counted by port or by document', () => {
    const ports = documents.flat();
    const counts = {
      ports: [ports.filter(isUsable).length, ports.length],
      documentsWithAUsablePort: [documents.filter((each) => each.some(isUsable)).length, documents.length],
      documentsWithEveryPortUsable: [documents.filter((each) => each.every(isUsable)).length, documents.length],
    };
    expect(counts).toEqual({
      ports: [272, 289],
      documentsWithAUsablePort: [80, 86],
      documentsWithEveryPortUsable: [75, 86],
    });
    for (const [usable, all] of Object.values(counts)) expect(usable! / all!).toBeGreaterThan(0.8);
  });

  it('each unusable one has a reason with a file and a line', () => {
    for (const { operations } of documents.flat().filter((port) => !isUsable(port))) {
      const located = { reason: expect.any(String), location: { file: expect.any(String), line: expect.any(Number) } };
      expect(operations.flatMap(({ request }) => request?.unusable ?? [])[0]).toMatchObject(located);
    }
  });
});
