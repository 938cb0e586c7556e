import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { X509 } from '../../test/support/messages.js';
import { testPki } from '../../test/support/pki.js';
import { asSoap12, files, RECEIPT, serve, WSDL_TEXT } from '../../test/transport/fixture.js';
import { driver } from '../support/tools.js';

const zeep = async (url, ...args) =>
  JSON.parse((await promisify(execFile)(driver('zeep-call'), [`${url}?wsdl`, ...args])).stdout);
const OUT_OF_STOCK = { fault: 'Too many', detail: '12' };
const SCHEMA = /<xs:schema [^]*<\/xs:schema>/;

describe.each([
  ['1.1', WSDL_TEXT],
  ['1.2', asSoap12(WSDL_TEXT)],
])('zeep reads our WSDL, with its imported schema, and calls over SOAP %s', (_, text) => {
  const wsdl = () =>
    files({
      'orders.wsdl': text.replace(
        SCHEMA,
        '<xs:schema><xs:import namespace="urn:example:orders" schemaLocation="types.xsd"/></xs:schema>',
      ),
      'types.xsd': SCHEMA.exec(text)[0].replace(' ', ' xmlns:xs="http://www.w3.org/2001/XMLSchema" '),
    });

  test('with a digest password', async () => {
    const { url, calls } = await serve({
      wsdl: wsdl(),
      policy: { tokens: [{ kind: 'username', password: 'digest' }] },
    });
    expect(await zeep(url, 'digest', 'alice', 'wonderland')).toEqual([
      { number: 6, customer: 'alice' },
      OUT_OF_STOCK,
      null,
    ]);
    expect(calls.map(({ input }) => input.wine ?? input)).toEqual(['Côtes & réserve', 'Merlot', 7]);
    const refused = { fault: 'The security token could not be authenticated or authorized', detail: null };
    expect(await zeep(url, 'digest', 'alice', 'wrong')).toEqual([refused, refused, refused]);
  });

  test('with a signature, and verifies those of the reply and the fault', async () => {
    const { client, server, stranger } = testPki();
    const signingAs = ({ key, cert }, expected) => ['sign', ...[key, cert, expected.cert].map((pem) => files({ pem }))];
    const { url, calls } = await serve({
      wsdl: wsdl(),
      policy: { sign: { token: X509, parts: ['body', 'timestamp'] } },
    });
    expect(await zeep(url, ...signingAs(client, server))).toEqual([RECEIPT, OUT_OF_STOCK, null]);
    expect(calls).toHaveLength(3);
    await expect(zeep(url, ...signingAs(client, stranger))).rejects.toThrow(/SignatureVerificationFailed/);
  });
});
