import { Agent } from 'node:https';
import { createSoapServer, loadPolicy, SoapClient, username } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { shortfall } from '../../src/transport/floor.js';
import { ACCOUNT, edit, expectRefusal, ORDERS, SIGN } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { definitions } from '../wsdl/support.js';
import { CANCEL, connect, discover, envelope, files, get, MERLOT, mock, OPEN, PLACE, post } from './fixture.js';
import { RECEIPT, SEALED, serve, SIGNED, WSDL, WSDL_TEXT } from './fixture.js';

const DESCRIBE = 'http://schemas.microsoft.com/wse/2003/06/RequestDescription';
const GET = 'http://schemas.xmlsoap.org/ws/2004/09/transfer/Get';
const INCLUDED = 'sp:IncludeToken="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702/IncludeToken/Always"';

const sp = (name, content = '') => `<sp:${name}><wsp:Policy>${content}</wsp:Policy></sp:${name}>`;
const X509 = `<sp:X509Token ${INCLUDED}/>`;
const suite = (name) => sp('AlgorithmSuite', `<sp:${name}/>`);
const asymmetric = (name = 'Basic256Sha256', more = '<sp:IncludeTimestamp/>') =>
  sp('AsymmetricBinding', sp('InitiatorToken', X509) + sp('RecipientToken', X509) + suite(name) + more);
const SIGN_BODY = '<sp:SignedParts><sp:Body/></sp:SignedParts>';
const ENCRYPT_BODY = '<sp:EncryptedParts><sp:Body/></sp:EncryptedParts>';
const SIGNING = asymmetric() + SIGN_BODY;
const PASSWORD = sp('SupportingTokens', `<sp:UsernameToken ${INCLUDED}/>`);
const either = (...choices) =>
  `<wsp:ExactlyOne>${choices.map((each) => `<wsp:All>${each}</wsp:All>`).join('')}</wsp:ExactlyOne>`;

const withPolicy = (assertions, wsdl = WSDL_TEXT) =>
  edit(
    wsdl,
    '<soap:binding ',
    `<wsp:Policy xmlns:wsp="http://www.w3.org/ns/ws-policy" xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702">${assertions}</wsp:Policy><soap:binding `,
  );
const publishing = (assertions, options = {}, scheme = 'http') =>
  serve({ wsdl: files({ 'a.wsdl': withPolicy(assertions) }), ...options }, scheme);

const SCHEMA = /<xs:schema [^]*<\/xs:schema>/;
const importing = (location) =>
  WSDL_TEXT.replace(SCHEMA, `<xs:schema><xs:import namespace="${ORDERS}" schemaLocation="${location}"/></xs:schema>`);
const XSD = SCHEMA.exec(WSDL_TEXT)[0].replace(' ', ' xmlns:xs="http://www.w3.org/2001/XMLSchema" ');
const hosting = (text) => mock((_, response) => response.end(text));

describe('a client configures itself', () => {
  test.each([
    ['?wsdl', 'http', '?wsdl'],
    ['?WSDL over TLS', 'https', '?WSDL'],
    ['WS-MetadataExchange at /mex', 'http', '/mex'],
    ['WS-MetadataExchange at the endpoint', 'http', '', 'mex'],
    ['RequestDescription over HTTP', 'http', '', 'request-description'],
    ['RequestDescription over soap.tcp', 'soap.tcp', ''],
  ])('from %s, imports included', async (_, scheme, suffix, discovery) => {
    const wsdl = files({ 'a.wsdl': withPolicy(SIGNING + ENCRYPT_BODY, importing('types.xsd')), 'types.xsd': XSD });
    const { url, calls } = await serve({ wsdl, publish: ['get', 'mex', 'request-description'] }, scheme);
    const client = await discover(url + suffix, { discovery, allow: ['cbc'], tls: { ca: testPki().ca.cert } });
    expect(await client.call('Place', MERLOT)).toEqual(RECEIPT);
    expect(calls[0].context.message.encrypted).toMatchObject([{ name: 'Body' }]);
  });

  test("from a server whose policy replaces the WSDL's, and differs by operation", async () => {
    const operations = [
      { action: PLACE, ...SEALED, algorithms: { cipher: 'aes256-cbc' } },
      { action: CANCEL, ...SIGNED },
    ];
    const { url, calls, errors } = await publishing(PASSWORD, { policy: { operations } });
    expect((await get(`${url}?wsdl`)).text).not.toMatch(/UsernameToken/);
    const client = await discover(`${url}?wsdl`, { allow: ['cbc'] });
    await client.call('Place', MERLOT);
    await client.call('Cancel', 1);
    expect(calls.map(({ context }) => context.message.encrypted.length)).toEqual([1, 0]);
    expect(errors).toEqual([]);
  });
});

describe('what a server publishes', () => {
  test('is its own port at its own address, without comments', async () => {
    const other = '<port name="Internal" binding="o:OrdersSoap"><soap:address location="http://internal/"/></port>';
    const { url } = await serve({
      wsdl: files({ 'a.wsdl': edit(WSDL_TEXT, '</service>', `${other}<!-- private --></service>`) }),
    });
    const { text } = await get(`${url}?wsdl`, { Host: 'evil.example' });
    expect(text).toContain(`location="${url}"`);
    expect(text).not.toMatch(/evil|internal|private|8080/i);
    for (const query of ['xsd=9', 'xsd=../a.wsdl', 'wsdl=length'])
      expect((await get(`${url}?${query}`)).status).toBe(404);
  });

  test('lets a client encrypt as the server does by default, with no legacy switch', async () => {
    const { url, calls, errors } = await serve({ policy: SEALED });
    expect(await (await discover(`${url}?wsdl`)).call('Place', MERLOT)).toEqual(RECEIPT);
    expect(calls[0].context.message.encrypted).toMatchObject([{ name: 'Body' }]);
    expect(errors).toEqual([]);
  });

  test('is nothing if publish is empty', async () => {
    const { url } = await serve({ policy: OPEN, publish: [] });
    await expectRefusal(discover(`${url}?wsdl`), 'reply-invalid', /405/);
    for (const discovery of ['mex', 'request-description'])
      await expectRefusal(discover(url, { discovery }), 'soap-fault');
  });

  test('a metadata route runs no handler, and a metadata URL does not excuse a call', async () => {
    const { url, calls } = await serve();
    for (const action of [GET, 'http://schemas.xmlsoap.org/ws/2004/09/mex/GetMetadata/Request']) {
      expect((await post(url, envelope(), { SOAPAction: action })).text).toMatch(/mex:MetadataSection/);
    }
    for (const suffix of ['?wsdl', '/mex'])
      expect((await post(url + suffix, envelope())).text).toMatch(/InvalidSecurity/);
    expect(calls).toEqual([]);
  });

  test("a service's own Get is verified, and not taken for a metadata request", async () => {
    const { url } = await serve({ actions: { [GET]() {} } });
    expect((await post(url, envelope(''), { SOAPAction: GET })).text).toMatch(/InvalidSecurity/);
  });
});

describe('RequestDescription is subject to policy', () => {
  const wse = (mapping) =>
    loadPolicy(`<policyDocument xmlns="http://schemas.microsoft.com/wse/2003/06/Policy"><mappings><defaultEndpoint>${mapping}
      <operation requestAction="${PLACE}"><request policy=""/><response policy=""/><fault policy=""/></operation>
      </defaultEndpoint></mappings><policies/></policyDocument>`);

  test('the error names the mapping to add, and that mapping is enough', async () => {
    const blocked = await serve({ policy: await wse('') }, 'soap.tcp');
    const error = await discover(blocked.url).catch((thrown) => thrown);
    const [mapping] = /<operation.*<\/operation>/.exec(error.message);
    expect(mapping).toContain(DESCRIBE);
    const { url } = await serve({ policy: await wse(mapping) }, 'soap.tcp');
    expect(await (await discover(url, { policy: OPEN })).call('Place', MERLOT)).toMatchObject({ number: 6 });
  });

  test("a WSDL's policy blocks it unless publish lists it", async () => {
    await expectRefusal(discover((await publishing(SIGNING, {}, 'soap.tcp')).url), 'soap-fault');
  });

  test('listing it opens it under the default policy too, and opens nothing else', async () => {
    const { url } = await serve({ publish: ['request-description', 'mex'] }, 'soap.tcp');
    expect(await (await discover(url)).call('Place', MERLOT)).toEqual(RECEIPT);
    await expectRefusal((await connect(url, { policy: OPEN })).call('Place', MERLOT), 'soap-fault');
    await expectRefusal(discover(url, { discovery: 'mex' }), 'soap-fault');
  });

  test('a caller who meets the policy gets a secured description', async () => {
    const { url } = await serve({ policy: SIGNED, publish: ['request-description'] }, 'soap.tcp');
    await expectRefusal(discover(url), 'soap-fault');
    const reply = await (await connect(url)).send(envelope(''), { action: DESCRIBE });
    expect(reply).toMatchObject({ bodySigned: true, xml: expect.stringContaining('OrdersPort') });
  });
});

describe('a fetched policy', () => {
  const fetched = async (assertions, options) => discover(`${(await publishing(assertions)).url}?wsdl`, options);
  const expectRefused = (assertions, options, message) =>
    expectRefusal(fetched(assertions, options), 'policy-unsatisfiable', message);

  test.each([
    ['drops encryption', SIGNING, { encrypt: ['body'] }, /nothing encrypts body/],
    [
      'drops the Timestamp',
      asymmetric(undefined, '') + SIGN_BODY,
      { sign: ['body', 'timestamp'] },
      /no signature covers/,
    ],
    ['leaves a header unsigned', SIGNING, { sign: [ACCOUNT] }, /covers Account/],
    ['leaves addressing unsigned', SIGNING, { sign: ['addressing'] }, /covers addressing/],
    ['drops TLS', SIGNING, { tls: true }, /TLS/],
    ['demands nothing, with no floor set', '', undefined, /no signature covers body/],
  ])('is refused if it %s', (_, assertions, floor, message) => expectRefused(assertions, { floor }, message));

  test('is refused if only the reply falls below the floor', async () => {
    const policy = `<wsp:Policy xmlns:wsp="http://www.w3.org/ns/ws-policy" xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702">${SIGN_BODY}</wsp:Policy>`;
    const wsdl = withPolicy(asymmetric()).replaceAll('<input><soap:body', `<input>${policy}<soap:body`);
    const { url, calls } = await serve({ wsdl: files({ 'a.wsdl': wsdl }) });
    await expectRefusal((await discover(`${url}?wsdl`)).call('Place', MERLOT), 'no-policy', /response falls below/);
    expect(calls).toEqual([]);
  });

  test('is refused if the handshake of its security context falls below the floor', async () => {
    const overTls = sp('TransportBinding', sp('TransportToken', sp('HttpsToken')) + suite('Basic256Sha256'));
    const context = `<sp:SecureConversationToken ${INCLUDED}><wsp:Policy>${sp('BootstrapPolicy', overTls + PASSWORD)}</wsp:Policy></sp:SecureConversationToken>`;
    const binding = sp('SymmetricBinding', sp('ProtectionToken', context) + suite('Basic256Sha256')) + SIGN_BODY;
    await expectRefused(binding, {}, /in its handshake, the request falls below the floor/);
  });

  test('is used by the alternative that meets the floor, although a weaker one comes first', async () => {
    const { url, calls } = await publishing(either(asymmetric('Basic128Sha256') + PASSWORD, SIGNING + ENCRYPT_BODY));
    const client = await discover(`${url}?wsdl`, {
      floor: { sign: ['body', 'timestamp'], encrypt: ['body'] },
      allow: ['cbc'],
    });
    await client.call('Place', MERLOT);
    expect(calls[0].context.message.encrypted).toHaveLength(1);
  });

  test('may sign addressing and headers as the floor asks', async () => {
    const parts = [...SIGN.parts, ACCOUNT];
    const { url } = await serve({ policy: { sign: { ...SIGN, parts }, addressing: '2005/08' } });
    expect(await (await discover(`${url}?wsdl`, { floor: { sign: parts } })).call('Place', MERLOT)).toEqual(RECEIPT);
  });

  test('does not meet the floor with a reply that is signed by a key which anyone could make', () => {
    const signedBy = (owner) => ({
      tokens: [{ id: 'key', kind: 'encryptedKey', owner }],
      signatures: [{ token: 'key', parts: [{ kind: 'body' }] }],
    });
    expect(shortfall(signedBy('request'), { sign: ['body'] }, 'response')).toBeUndefined();
    expect(shortfall(signedBy('sender'), { sign: ['body'] }, 'response')).toMatch(/no signature/);
  });

  test('that is missing leaves the default, which signs', async () => {
    const { url } = await serve();
    expect(await (await discover(`${url}?wsdl`)).call('Place', MERLOT)).toEqual(RECEIPT);
    await expectRefusal(discover(`${url}?wsdl`, { floor: { encrypt: ['body'] } }), 'policy-unsatisfiable', /no policy/);
  });

  test('switches on no legacy algorithm, as a local one does', async () => {
    const legacy = asymmetric('Basic128Rsa15') + SIGN_BODY + ENCRYPT_BODY;
    await expectRefused(legacy, {}, /add "sha1", "cbc" and "rsa-1_5" to allow/);
    const { url } = await publishing(legacy);
    const allowing = await discover(`${url}?wsdl`, { allow: ['sha1', 'cbc', 'rsa-1_5'] });
    const local = await connect(url, { wsdl: files({ 'a.wsdl': withPolicy(legacy) }) });
    for (const client of [allowing, local]) expect(await client.call('Place', MERLOT)).toEqual(RECEIPT);
  });

  test('does not make the client accept the SHA-1 that its suite also admits', async () => {
    const { url } = await publishing(SIGNING, { algorithms: { signature: 'rsa-sha1' } });
    await expectRefusal((await discover(`${url}?wsdl`)).call('Place', MERLOT), 'algorithm-refused');
  });

  test('is still screened if a local WSDL imports it', async () => {
    const { url } = await publishing(PASSWORD);
    const wsdl = files({ 'a.wsdl': definitions(`<w:import namespace="${ORDERS}" location="${url}?wsdl"/>`) });
    const options = { importOrigins: [url], floor: {} };
    await expectRefusal(discover(wsdl, options), 'policy-unsatisfiable', /allowClearPassword/);
  });

  test('gets no clear-text password unless the user allows it', async () => {
    const options = { floor: {}, tokens: [username({ name: 'alice', password: 'wonderland' })] };
    for (const allowClearPassword of [undefined, 'false'])
      await expectRefused(PASSWORD, { ...options, allowClearPassword }, /allowClearPassword/);
    const client = await fetched(PASSWORD, { ...options, allowClearPassword: true });
    expect(await client.call('Place', MERLOT)).toMatchObject({ customer: 'alice' });
  });

  test('names no token service unless the user lists it, and HTTP credentials do not go there', async () => {
    const asked = [];
    const { url: address } = await mock(({ headers }, response) => (asked.push(headers['x-key']), response.end()));
    const issuer = `<sp:Issuer><a:Address xmlns:a="http://www.w3.org/2005/08/addressing">${address}</a:Address></sp:Issuer>`;
    const issued =
      SIGNING +
      sp(
        'SupportingTokens',
        `<sp:IssuedToken ${INCLUDED}>${issuer}<sp:RequestSecurityTokenTemplate/></sp:IssuedToken>`,
      );
    await expectRefusal((await fetched(issued)).call('Place', MERLOT), 'no-alternative', /list it in tokenServices/);
    expect(asked).toEqual([]);
    const listing = await fetched(issued, {
      tokenServices: [{ address, policy: SIGNED }],
      httpHeaders: { 'X-Key': 'k' },
    });
    await expect(listing.call('Place', MERLOT)).rejects.toThrow(/empty/);
    expect(asked).toEqual([undefined]);
  });

  test.each([{ signed: true }, { sign: 'body' }, { encrypt: ['Body'] }, true, []])(
    'is not screened by the misspelt floor %j',
    (floor) => expectRefusal(discover(WSDL, { floor }), 'option-invalid', /floor/),
  );
});

describe('a fetched WSDL', () => {
  test('imports from another origin only if the user lists it, and sends it no credentials', async () => {
    const seen = [];
    const other = await mock(({ headers }, response) => (seen.push(headers['x-key']), response.end(XSD)));
    const { url } = await hosting(importing(other.url));
    const options = { endpoint: url, httpHeaders: { 'X-Key': 'k' } };
    await expectRefusal(discover(url, options), 'wsdl-invalid', /importOrigins/);
    expect(seen).toEqual([]);
    await discover(url, { ...options, importOrigins: [other.url] });
    expect(seen).toEqual([undefined]);
  });

  test("is asked for with the HTTP credentials only if it is on the service's origin", async () => {
    const seen = [];
    const { url } = await mock(({ headers }, response) => (seen.push(headers['x-key']), response.end(WSDL_TEXT)));
    const httpHeaders = { 'X-Key': 'k' };
    const elsewhere = 'https://127.0.0.1:1/orders';
    await discover(url, { endpoint: elsewhere, httpHeaders });
    await discover(url, { via: elsewhere, endpoint: url, httpHeaders, basicAuth: { name: 'a', password: 'b' } });
    await discover(url, { endpoint: url, httpHeaders });
    expect(seen).toEqual([undefined, undefined, 'k']);
  });

  test('imports no local file', async () => {
    const { url } = await hosting(importing(`file://${files({ 'types.xsd': XSD })}`));
    await expectRefusal(discover(url, { endpoint: url }), 'wsdl-invalid', /may not import/);
  });

  test('does not send the client to another host', async () => {
    await expectRefusal(discover((await hosting(WSDL_TEXT)).url), 'option-invalid', /another host; pass/);
  });

  test('does not lead the client out of TLS', async () => {
    const { url } = await serve({ endpoint: (await hosting('')).url }, 'https');
    await expectRefusal(discover(`${url}?wsdl`, { tls: { ca: testPki().ca.cert } }), 'option-invalid', /no TLS/);
  });
});

test.each([
  ['importOrigins', () => discover(WSDL, { importOrigins: 'http://127.0.0.1:1' })],
  ['basicAuth', () => connect('https://127.0.0.1:1/', { basicAuth: { username: 'a', password: 'b' } })],
  ['basicAuth', () => connect('https://127.0.0.1:1/', { basicAuth: { name: 'a' } })],
  ['rejectUnauthorized', () => connect('https://127.0.0.1:1/', { agent: new Agent({ rejectUnauthorized: false }) })],
  ['not a usable', () => SoapClient.fromWsdl('file:///a%2Fb.wsdl')],
  ['handlers or actions', () => createSoapServer()],
])('a wrong option is a ConfigurationError that says %s', (word, attempt) =>
  expect(attempt()).rejects.toMatchObject({ name: 'ConfigurationError', message: expect.stringContaining(word) }),
);
