import { describe, expect, it } from 'vitest';
import { loadPolicy } from '../../src/policy/index.js';
import { compileEffective, effectivePolicies, type EffectivePolicies } from '../../src/policy/standard/index.js';
import { fingerprint, type Requirements } from '../../src/requirements/index.js';
import { loadWsdl } from '../../src/wsdl/index.js';
import {
  asymmetric,
  declarations,
  either,
  ENCRYPT_BODY,
  operationOf,
  policy,
  SIGN_BODY,
  sp,
  symmetric,
  transport,
  USER,
  wsdl,
} from './standard-xml.js';

const requires = (name: string): string =>
  policy(`<sp:RequiredParts><sp:Header Namespace="urn:x" Name="${name}"/></sp:RequiredParts>`);
const named = (id: string, xml: string): string => xml.replace('>', ` wsu:Id="${id}">`);
const headersOf = (requirements?: Requirements): string[] =>
  requirements!.alternatives[0]!.required.map(({ part }) => (part.kind === 'header' ? part.name! : '')).sort();
const defaults = async (document: string): Promise<boolean[]> =>
  (await loadPolicy(document)).endpoints.map(({ isDefault }) => isDefault === true);

describe('attachment', () => {
  it('merges every scope that holds a message', async () => {
    const shared = ['abstractOperation', 'binding', 'operation', 'port', 'portType', 'service'];
    const places = [...shared, 'abstractInput', 'input', 'message', 'output', 'fault'];
    const operation = await operationOf(wsdl(Object.fromEntries(places.map((place) => [place, requires(place)]))));
    expect(operation).toMatchObject({
      name: 'Place',
      action: 'urn:place',
      bodyElement: { namespace: 'urn:x', name: 'Order' },
    });
    expect(headersOf(operation.request)).toEqual([...shared, 'abstractInput', 'input', 'message'].sort());
    expect(headersOf(operation.response)).toEqual([...shared, 'output'].sort());
    expect(operation.faults).toMatchObject([{ name: 'Refused', detailElement: { name: 'Problem' } }]);
    expect(headersOf(operation.faults![0]!.requirements)).toEqual([...shared, 'fault'].sort());
  });

  it('follows PolicyURIs and PolicyReference, and leaves an unattached policy alone', async () => {
    const definitions = ['a', 'b', 'c', 'd'].map((id) => named(id, requires(id))).join('');
    const document = wsdl({ definitions, input: '<wsp:PolicyReference URI="#c"/>' }).replace(
      '<portType',
      '$& wsp:PolicyURIs=" #a  #b"',
    );
    expect(headersOf((await operationOf(document)).request)).toEqual(['a', 'b', 'c']);
  });

  it("reads a policy in the port's endpoint reference", async () => {
    const port = `<EndpointReference xmlns="http://www.w3.org/2005/08/addressing"><Metadata>${requires('a')}</Metadata></EndpointReference>`;
    expect(headersOf((await operationOf(wsdl({ port }))).request)).toEqual(['a']);
  });

  it('finds a policy in an imported WSDL, through the resolver', async () => {
    const document = wsdl({
      definitions: '<import namespace="urn:y" location="https://coho.test/y"/>',
      binding: '<wsp:PolicyReference URI="#a"/>',
    });
    const resolver = (): string =>
      `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="urn:y">${named('a', requires('a'))}</definitions>`;
    expect(headersOf((await operationOf(document, { resolver })).request)).toEqual(['a']);
    await expect(loadPolicy(document)).rejects.toMatchObject({ code: 'wsdl-invalid' });
  });

  it('reads a Metadata document, alone or in its envelope, and keeps its line numbers', async () => {
    const metadata = `\n<Metadata xmlns="http://schemas.xmlsoap.org/ws/2004/09/mex"><MetadataSection>${wsdl({ definitions: named('a', requires('a')), binding: '<wsp:PolicyReference URI="#a"/>' })}</MetadataSection></Metadata>`;
    const envelope = `<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"><Body>${metadata}</Body></Envelope>`;
    expect(headersOf((await operationOf(metadata)).request)).toEqual(['a']);
    expect((await operationOf(envelope)).request!.alternatives[0]!.required).toMatchObject([{ location: { line: 3 } }]);
  });

  it('takes UsingAddressing in a binding as optional unless it is marked required', async () => {
    const uses = async (attribute: string): Promise<boolean[]> => {
      const { request } = await operationOf(
        wsdl({ binding: `<wsaw:UsingAddressing xmlns:w="http://schemas.xmlsoap.org/wsdl/" ${attribute}/>` }),
      );
      return request!.alternatives.map(({ addressing }) => addressing !== undefined);
    };
    expect([await uses(''), await uses('w:required="true"')]).toEqual([[true, false], [true]]);
  });

  it.each([
    [{ binding: '<wsp:PolicyReference URI="#gone"/>' }, '"#gone" is not in the document'],
    [{ binding: '<Policy xmlns="http://schemas.xmlsoap.org/ws/2002/12/policy"/>' }, '2002/12/policy" is not supported'],
    [{ definitions: '<wsp:PolicyAttachment/>' }, 'PolicyAttachment is not supported'],
    [{ output: policy(symmetric() + SIGN_BODY) }, 'a ProtectionToken that the request does not have'],
  ])('does not pass over %j', async (attached, reason) => {
    await expect(loadPolicy(wsdl(attached))).rejects.toMatchObject({
      code: 'policy-unsupported',
      message: expect.stringContaining(reason),
    });
  });

  it.each([
    ['<Envelope/>', 'policy-invalid'],
    ['<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"/>', 'wsdl-invalid'],
  ])('refuses %s, which states no policy', async (document, code) => {
    await expect(loadPolicy(document)).rejects.toMatchObject({ code });
  });
});

describe('replies', () => {
  it('share a key with the request, whatever each message chooses for itself', async () => {
    const { request, response } = await operationOf(
      wsdl({ binding: policy(either(asymmetric(), symmetric())), input: policy(either(SIGN_BODY, ENCRYPT_BODY)) }),
    );
    expect(request!.alternatives.map(({ key }) => key)).toEqual(['0', '0', '1', '1']);
    expect(response!.alternatives.map(({ key }) => key)).toEqual(['0', '1']);
  });

  it('rule out a request that they could not answer', async () => {
    const { request } = await operationOf(
      wsdl({ binding: policy(either('', asymmetric())), output: policy(SIGN_BODY) }),
    );
    expect(request).toMatchObject({
      alternatives: [{ key: '1' }],
      unusable: [{ reason: expect.stringContaining('needs a TransportBinding') }],
    });
  });

  it('carry a supporting token only if it is attached to the output', async () => {
    const user = policy(sp('SupportingTokens', sp('UsernameToken')));
    const count = async (document: string): Promise<number> =>
      (await operationOf(document)).response!.alternatives[0]!.tokens.length;
    expect([await count(wsdl({ operation: user })), await count(wsdl({ output: user }))]).toEqual([0, 1]);
  });

  it('protect an undeclared fault like the output, and accept one under the shared policy alone', async () => {
    const { fault } = await operationOf(
      wsdl({ binding: policy(asymmetric('IncludeTimestamp')), output: policy(SIGN_BODY) }),
    );
    expect(fault!.alternatives.map(({ signatures }) => signatures[0]!.parts.map(({ kind }) => kind))).toEqual([
      ['body', 'timestamp'],
      ['timestamp'],
    ]);
  });

  it('are not expected from a one-way operation', async () => {
    expect(
      (await operationOf(wsdl({}).replace(/<output message[^>]*>|<output>.*<\/output>/g, ''))).response,
    ).toBeUndefined();
  });
});

describe('a port', () => {
  const [tls, odd] = [policy(transport()), policy('<x:Odd/>')];

  it.each([
    ['it is the only one', { port: tls }, [true]],
    ['the other is unusable', { port: tls, secondPort: odd }, [true, false]],
    ['both demand the same', { port: tls, secondPort: tls }, [true, true]],
    ['they differ', { port: tls, secondPort: '' }, [false, false]],
    ['it demands nothing and the other is unusable', { secondPort: odd }, [false, false]],
  ])('applies to any address, or not, when %s', async (_, attached, expected) => {
    expect(await defaults(wsdl(attached))).toEqual(expected);
  });

  it('stays in the policy, with its reasons, when it is unusable', async () => {
    const { endpoints } = await loadPolicy(wsdl({ secondPort: odd }));
    expect(endpoints[1]).toMatchObject({
      name: 'Two',
      uri: 'https://coho.test/Two',
      soapVersion: '1.1',
      operations: [{ request: { alternatives: [], unusable: [{ reason: expect.stringContaining('x:Odd') }] } }],
    });
  });
});

describe('a WSDL whose portType is in an import that cannot be had', () => {
  const concrete = (document: string): string =>
    document.replace(/<message[^]*<\/portType>/, '<import namespace="urn:x" location="abstract.wsdl"/>');
  const document = concrete(
    wsdl({ binding: policy(asymmetric()), input: policy(SIGN_BODY), fault: policy(ENCRYPT_BODY) }),
  );

  it('gives its one policy to every operation', async () => {
    const operation = await operationOf(document);
    expect([operation.action, operation.bodyElement]).toEqual([undefined, undefined]);
    expect(operation.request!.alternatives).toMatchObject([{ signatures: [{ parts: [{ kind: 'body' }] }] }]);
    expect(operation.fault!.alternatives).toMatchObject([{ encryptions: [{ parts: [{ kind: 'body' }] }] }]);
  });

  it('is unusable if its operations differ, since a sender could pick the weakest', async () => {
    const two = document.replace('</binding>', '<operation name="Look"><input/><output/></operation>$&');
    await expect(loadPolicy(two)).rejects.toThrow('cannot be told apart without the import "abstract.wsdl"');
  });

  it.each([
    ['its binding is missing too', document.replace('binding="x:Binding"', 'binding="x:Other"')],
    ['it has a second import', document.replace(/<import[^>]*>/, '$&$&')],
  ])('is refused if %s', async (_, changed) => {
    await expect(loadPolicy(changed)).rejects.toMatchObject({ code: 'wsdl-invalid' });
  });
});

describe('effective policies', () => {
  async function embed(bytes: string): Promise<EffectivePolicies> {
    const described = await loadWsdl({ bytes });
    return JSON.parse(
      JSON.stringify(await effectivePolicies(described, described.services[0]!.ports[0]!)),
    ) as EffectivePolicies;
  }

  it('compile, on their own, to what the WSDL does', async () => {
    const document = wsdl({
      definitions: `<wsp:Policy ${declarations()} wsu:Id="p">${either(asymmetric('IncludeTimestamp'), symmetric())}</wsp:Policy>`,
      binding: '<wsp:PolicyReference URI="#p"/>',
      operation: policy(sp('SignedSupportingTokens', USER)),
      input: policy('<sp:SignedElements><sp:XPath>//x:Order</sp:XPath></sp:SignedElements>'),
      output: policy(ENCRYPT_BODY),
      fault: policy(SIGN_BODY),
    });
    expect(fingerprint(compileEffective(await embed(document)))).toBe(fingerprint(await loadPolicy(document)));
  });

  it('keep a reference that leads nowhere, so that it still refuses', async () => {
    const effective = await embed(wsdl({}).replace('<portType', '$& wsp:PolicyURIs="#gone"'));
    expect(() => compileEffective(effective)).toThrow('"#gone" is not in the document');
  });
});
