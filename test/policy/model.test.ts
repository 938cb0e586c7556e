import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createEnforcer, createVerifier, username } from 'soapseal';
import { expect, test } from 'vitest';
import { Certificate } from '../../src/pki/index.js';
import { Policy } from '../../src/requirements/index.js';
import { ALICE, HOUR, underContext, userBootstrap, world } from '../conversation/support.js';
import { credential, expectRefusal, ORDERS, parties, receipt } from '../support/messages.js';
import { ISSUER, ROLE } from '../support/saml.js';
import { ACTION, anyOf, assertion, demand, deputy, envelope, exchange, expectUnmet } from './model-rows.js';
import { FAULT, operation, pki, sends, ticket } from './model-rows.js';

/** Each `readonly` member of the model, under the name of the declaration that holds it. */
const FIELDS = ['model', 'tokens'].flatMap((file) => {
  const source = readFileSync(new URL(`../../src/requirements/${file}.ts`, import.meta.url), 'utf8');
  return source.split(/^(?:export )?(?:interface|type|class) /m).flatMap((declaration) => {
    const members = [...declaration.matchAll(/readonly (\w+)\??:/g)];
    return members.map(([, member]) => `${/^\w+/.exec(declaration)![0]}.${member}`);
  });
});

const [BODY, TIMESTAMP] = [{ kind: 'body' }, { kind: 'timestamp' }];
const ACCOUNT = { kind: 'header', namespace: ORDERS, name: 'Account' };
const CARD = { kind: 'xpath', expression: '//o:Card', namespaces: { o: ORDERS } };
const REQUEST = ['request'];
const exactly = (value) => ({ value, match: 'exact' });

const token = (kind, fields = {}) => ({ kind, id: 'a', owner: 'sender', ...fields });
const recipient = (fields = {}) => token('x509', { id: 'r', owner: 'recipient', ...fields });
const shown = (kind, fields = {}, by?) => ({ tokens: [token(kind, fields)], by });
const signed = (kind = 'x509', fields = {}, by?, use = {}) => ({
  ...shown(kind, fields, by),
  signatures: [{ id: 's', token: 'a', parts: [BODY], ...use }],
});
const signing = (use) => signed('x509', {}, undefined, use);
const encrypted = (use = {}) => ({ tokens: [recipient()], encryptions: [{ token: 'r', parts: [BODY], ...use }] });
const both = (order) => ({ ...signed(), ...encrypted(), tokens: [token('x509'), recipient()], order });
const derived = (fields) => signed('username', { derivedKeys: { version: '200512', ...fields } });
const withUser = (...parts) => ({
  ...signing({ parts: [BODY, ...parts] }),
  tokens: [token('x509'), token('username', { id: 'u' })],
});
const endorsed = (part) => ({
  tokens: [token('x509'), token('sharedKey', { id: 'b' })],
  signatures: [...signed().signatures, { id: 'e', token: 'b', parts: [BODY, part] }],
});
const stamped = (fields = {}) => ({ timestamp: { required: true, ...fields } });
const rejecting = (rejection, way = {}) => ({ ...way, rejected: [rejection] });
const over = (transport) => ({ transport, by: { transport } });
const user = (name) => shown('username', { subject: exactly(name) });
const authorizing = (...authorization) => ({ ...user('alice'), tokens: [token('username')], authorization });
const certificate = (fields) => demand(signed('x509', fields), signed());
const issued = (fields, good, bad) =>
  demand(shown('issued', fields, assertion(good)), shown('issued', {}, assertion(bad)));
const proofKey = (fields) =>
  demand(signed('issued', fields, assertion({}, 32)), signed('issued', {}, assertion({}, 16)));

const TENANT = {
  name: 'Tenant',
  headers: () => ['<Tenant xmlns="urn:coho"/>'],
  check: (message) => message.header('urn:coho', 'Tenant') !== undefined,
};
const custom = demand({ custom: [TENANT] }, {});
const required = demand({ required: [{ part: ACCOUNT }] }, { by: { headers: '' } });
const layout = demand({ ...signed(), ...stamped(), layout: 'timestamp-last' }, { ...signed(), ...stamped() });

/** Under a policy of which only one part demands a Timestamp, the call that leads there needs one and the other does not. */
const routes = (endpoints, leads, misses) => async () => {
  const policy = new Policy('object', endpoints);
  const passes = async ({ xml = envelope(), ...call }, needs) => {
    expect((await createEnforcer({ policy }).secure(xml, call)).xml.includes(':Timestamp')).toBe(needs);
    const verifying = createVerifier({ policy }).verify(xml, call);
    await (needs ? expectUnmet(verifying) : verifying);
  };
  await passes(leads, true);
  await passes(misses, false);
};
const all = (requirements) => ({ request: requirements, response: requirements, fault: requirements });
const [STRICT, OPEN] = [all(anyOf(stamped())), all(anyOf({}))];
const atEndpoint = (fields, other, ...calls) =>
  routes(
    [
      { ...other, operations: [OPEN] },
      { ...fields, operations: [STRICT] },
    ],
    ...calls,
  );
const ofOperation = (fields, ...calls) => routes([{ isDefault: true, operations: [fields, OPEN] }], ...calls);
const inDirection = (direction, xml = envelope()) =>
  routes(
    [{ isDefault: true, operations: [{ ...OPEN, [direction]: STRICT.request }] }],
    { direction, xml },
    { direction: direction === 'request' ? 'response' : 'request' },
  );
const faultWith = (headers, body = FAULT) => ({ direction: 'fault', xml: envelope(headers, body) });
const declared = (fields, ...calls) =>
  routes(
    [{ isDefault: true, operations: [{ ...OPEN, faults: [{ ...fields, requirements: STRICT.fault }] }] }],
    ...calls,
  );
const action = (uri) => `<a:Action xmlns:a="http://www.w3.org/2005/08/addressing">${uri}</a:Action>`;
const byDetail = declared(
  { detailElement: { namespace: ORDERS, name: 'Order' } },
  faultWith(''),
  faultWith('', FAULT.replaceAll('o:Order', 'o:Other')),
);

/** A client under the context's fields is served, and one under the others is not. */
const handshake =
  (fields, others, options = {}) =>
  async () => {
    const site = await world(underContext(fields));
    await site.connect().call();
    await expectRefusal(site.connect({ policy: underContext(others), ...options }).call(), 'token-acquisition-failed');
    expect([site.ran.length, site.refused.length > 0]).toEqual([1, true]);
  };
const forbids = (step, fields) => async () => {
  const stepsUnder = async (policy) => {
    const site = await world(policy);
    const client = site.connect();
    await client.call();
    site.pass(0.9 * HOUR);
    await client.call();
    await client.close();
    return site.steps();
  };
  expect(await stepsUnder(underContext())).toContain(step);
  expect(await stepsUnder(underContext(fields))).not.toContain(step);
};
const entropy = (client, server) => ({ entropy: { client, server } });

const PLACE = 'It says where the policy was written.';
const LABEL = 'It names a thing in errors and explanations.';
const KIND = 'It tells the kinds of token apart, as the rows of each kind show.';
const FOR_ISSUER = 'It says how to ask a token service, as test/conversation/issued.test.ts shows.';

/** A function shows the field at work. A string says why it is no demand on a message. */
const ROWS: Record<string, string | (() => Promise<void>)> = {
  'Part.kind': demand(signing({ parts: [BODY, ACCOUNT] }), signed()),
  'Part.token': demand(withUser({ kind: 'token', token: 'u' }), withUser(), REQUEST),
  'Part.transform': sends(
    signing({ parts: [BODY, { kind: 'token', token: 'a', transform: true }] }),
    signed(),
    /STR-Transform/,
  ),
  'Part.signature': demand(endorsed({ kind: 'signature', signature: 's' }), endorsed(ACCOUNT)),

  'SignatureRequirement.id': 'Part.signature refers to it.',
  'SignatureRequirement.location': PLACE,
  'SignatureRequirement.token': demand(signed(), signed('sharedKey')),
  'SignatureRequirement.parts': demand(signing({ parts: [BODY, CARD, ACCOUNT] }), signed()),
  'SignatureRequirement.voluntary': sends(signing({ voluntary: [ACCOUNT] }), signed(), /<o:Account [^>]*:Id=/),
  'SignatureRequirement.algorithms': demand(signing({ algorithms: { digest: ['sha512'] } }), signed()),

  'EncryptionRequirement.location': PLACE,
  'EncryptionRequirement.token': demand(
    encrypted(),
    { ...encrypted({ token: 'a' }), tokens: [token('sharedKey')] },
    REQUEST,
  ),
  'EncryptionRequirement.parts': demand(encrypted({ parts: [BODY, ACCOUNT] }), encrypted()),
  'EncryptionRequirement.algorithms': demand(encrypted({ algorithms: { cipher: ['aes128-gcm'] } }), encrypted()),

  'Rejection.location': PLACE,
  'Rejection.kind': demand(rejecting({ kind: 'signature', parts: [BODY] }), signed()),
  'Rejection.token': demand(
    rejecting({ kind: 'token', token: user('alice').tokens[0] }, shown('username')),
    user('alice'),
  ),
  'Rejection.parts': demand(rejecting({ kind: 'parts', parts: [ACCOUNT] }, { by: { headers: '' } }), {}),
  'Rejection.maxAge': demand(rejecting({ kind: 'age', maxAge: 60 }, stamped()), stamped({ lifetime: 60 })),

  'AssertedMessage.xml': 'It is what a registered assertion sees.',
  'AssertedMessage.text': 'It is what a registered assertion sees.',
  'AssertedMessage.signed': 'It is what a registered assertion sees.',
  'CustomRequirement.name': LABEL,
  'CustomRequirement.location': PLACE,
  'CustomRequirement.parameters': 'It tells uses apart, as test/policy/ambiguity.test.ts shows.',
  'CustomRequirement.headers': custom,
  'CustomRequirement.check': custom,

  'AuthorizationRule.allow': demand(
    authorizing({ allow: true, user: 'alice' }, { allow: false, user: '*' }),
    user('bob'),
    REQUEST,
  ),
  'AuthorizationRule.user': demand(authorizing({ allow: false, user: 'bob' }), user('bob'), REQUEST),
  'AuthorizationRule.role': demand(
    authorizing({ allow: true, role: 'Tellers' }, { allow: false, user: '*' }),
    user('bob'),
    REQUEST,
  ),
  'AuthorizationRule.location': PLACE,

  async 'Alternative.key'() {
    const request = anyOf({ key: '1' }, { key: '2', ...stamped() });
    const policyWith = (...replies) => operation({ request, response: anyOf(...replies) });
    const { client, server } = await parties(policyWith({ key: '2' }, { key: '1', ...stamped() }));
    const sent = await client.secure(envelope());
    const reply = await server.secure(receipt(), { inReplyTo: await server.verify(sent.xml) });
    await client.verify(reply.xml, { inReplyTo: sent });
    await expectUnmet(client.verify(receipt(), { inReplyTo: sent }));
  },
  async 'Alternative.receiveOnly'() {
    await (await exchange('fault', {}, { receiveOnly: true })).verify();
    await expectRefusal(exchange('fault', { receiveOnly: true }, {}), 'no-alternative');
  },
  'Alternative.location': PLACE,
  'Alternative.tokens': demand(shown('username'), {}),
  'Alternative.signatures': demand(signed(), signing({ parts: [ACCOUNT] })),
  'Alternative.encryptions': demand(encrypted(), {}),
  'Alternative.required': async () => {
    await required();
    await demand(stamped(), {})();
  },
  async 'Alternative.part'() {
    const way = { required: [{ part: ACCOUNT }], by: { headers: '' } };
    await expectRefusal(exchange('request', way, {}), 'no-alternative', /Account/);
  },
  async 'Alternative.rejected'() {
    const way = rejecting({ kind: 'parts', parts: [ACCOUNT] });
    await expectRefusal(exchange('request', way, {}), 'no-alternative', /rejects/);
    await expectUnmet((await exchange('request', {}, way)).verify());
  },
  'Alternative.timestamp': demand({ ...stamped(), ...signing({ parts: [BODY, TIMESTAMP] }) }, signed()),
  'Alternative.maxAge': demand(stamped({ maxAge: 60 }), stamped()),
  async 'Alternative.lifetime'() {
    await (await exchange('request', stamped({ lifetime: 60 }), stamped({ maxAge: 60 }))).verify();
  },
  'Alternative.algorithms': demand({ ...signed(), algorithms: { signature: ['rsa-sha512'] } }, signed()),
  'Alternative.order': demand(both('encrypt-then-sign'), both('sign-then-encrypt')),
  'Alternative.layout': layout,
  'Alternative.entireHeadersAndBody': demand(
    { ...signing({ parts: [CARD] }), entireHeadersAndBody: true },
    signing({ parts: [CARD] }),
  ),
  'Alternative.signatureConfirmation': demand({ signatureConfirmation: true }, {}, ['response', 'fault']),
  'Alternative.addressing': demand({ addressing: {} }, {}),
  async 'Alternative.version'() {
    expect((await exchange('request', { addressing: { version: '2004/08' } }, {})).xml).toContain('2004/08/addressing');
    await demand({ addressing: { version: '2004/08' } }, { addressing: { version: '2005/08' } }, REQUEST)();
  },
  async 'Alternative.transport'() {
    await expectRefusal(exchange('request', { transport: { tls: true } }, {}), 'no-alternative', /TLS/);
  },
  'Alternative.tls': demand(over({ tls: true }), over({ tls: false })),
  'Alternative.clientCertificate': demand(over({ tls: true, clientCertificate: true }), over({ tls: true })),
  'Alternative.httpAuthentication': demand(
    over({ tls: true, httpAuthentication: 'digest' }),
    over({ tls: true, httpAuthentication: 'basic' }),
  ),
  'Alternative.authorization': demand(authorizing({ allow: false, user: 'bob' }), user('bob'), REQUEST),
  'Alternative.custom': custom,

  'Unusable.reason': LABEL,
  'Unusable.location': PLACE,
  async 'Requirements.alternatives'() {
    const { client, server } = await parties(operation({ request: anyOf(shown('kerberos'), stamped()) }));
    await server.verify((await client.secure(envelope())).xml);
    await expectUnmet(server.verify(envelope()));
  },
  'Requirements.unusable': 'It says why alternatives were left out.',

  'OperationPolicy.name': LABEL,
  'OperationPolicy.action': async () => {
    await ofOperation({ ...STRICT, action: ACTION }, { action: ACTION }, { action: 'urn:other' })();
    await declared({ action: 'urn:closed' }, faultWith(action('urn:closed')), faultWith(action('urn:other')))();
  },
  'OperationPolicy.bodyElement': ofOperation(
    { ...STRICT, bodyElement: { namespace: ORDERS, name: 'Order' } },
    {},
    { xml: receipt() },
  ),
  'OperationPolicy.responseAction': ofOperation(
    { ...STRICT, action: ACTION, responseAction: 'urn:placed' },
    { direction: 'response', xml: envelope(action('urn:placed')) },
    { direction: 'response', xml: envelope(action('urn:other')) },
  ),
  'OperationPolicy.request': inDirection('request'),
  'OperationPolicy.response': inDirection('response'),
  'OperationPolicy.fault': inDirection('fault', envelope('', FAULT)),
  'OperationPolicy.faults': byDetail,
  'OperationPolicy.detailElement': byDetail,
  'OperationPolicy.requirements': byDetail,
  'OperationPolicy.location': PLACE,

  'EndpointPolicy.name': atEndpoint({ name: 'B' }, { name: 'A' }, { endpoint: 'B' }, { endpoint: 'A' }),
  'EndpointPolicy.uri': atEndpoint({ uri: 'urn:b' }, { uri: 'urn:a' }, { endpoint: 'urn:b' }, { endpoint: 'urn:a' }),
  'EndpointPolicy.isDefault': atEndpoint({ isDefault: true }, { name: 'A' }, { endpoint: 'C' }, { endpoint: 'A' }),
  'EndpointPolicy.soapVersion': atEndpoint(
    { name: 'A', soapVersion: '1.1' },
    { name: 'A', soapVersion: '1.2' },
    { endpoint: 'A' },
    { endpoint: 'A', xml: '<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"><Body/></Envelope>' },
  ),
  'EndpointPolicy.operations': 'It holds the operations, whose fields have rows.',
  'EndpointPolicy.location': PLACE,
  'Policy.dialect': LABEL,
  'Policy.endpoints': 'It holds the endpoints, whose fields have rows.',

  'NameClaim.value': demand(user('bob'), user('alice')),
  'NameClaim.match': async () => {
    const costly = shown('username', { subject: { value: '(\\w+\\.?)+@coho', match: 'regexp' } });
    const by = { tokens: [username({ name: 'a'.repeat(1000), password: 'secret' })] };
    await expectRefusal(exchange('request', { ...costly, by }, {}), 'no-alternative');
    await demand(shown('username', { subject: { value: 'bo', match: 'prefix' } }), user('alice'))();
    await demand(shown('username', { subject: { value: 'b.b|lice', match: 'regexp' } }), user('alice'))();
  },

  'DerivedKeys.version': sends(derived({ version: '2005/02' }), derived({}), /2005\/02\/sc/),
  'DerivedKeys.implied': demand(derived({ implied: true }), derived({})),
  'DerivedKeys.signatureBytes': demand(derived({ signatureBytes: 48 }), derived({})),

  'Common.id': 'Signatures, encryptions and parts refer to it.',
  'Common.location': PLACE,
  async 'Common.owner'() {
    const request = anyOf(signed('username'));
    const answered = async (reply) => {
      const { client } = await parties(
        operation({ request, response: anyOf(signed('username', { owner: 'request' })) }),
        { client: { tokens: [ALICE] } },
      );
      const { server } = await parties(operation({ request, response: anyOf(reply) }));
      const sent = await client.secure(envelope());
      const { xml } = await server.secure(receipt(), { inReplyTo: await server.verify(sent.xml) });
      return client.verify(xml, { inReplyTo: sent });
    };
    await answered(signed('username', { owner: 'request' }));
    await expectUnmet(answered(signed()));
  },
  'Common.include': async () => {
    await certificate({ include: false })();
    await demand(signed('x509', { include: true }), signed('x509', { include: false }))();
  },
  'Common.reference': demand(
    signed('x509', { reference: 'thumbprint' }),
    signed('x509', { reference: 'issuer-serial' }),
  ),
  'Common.preferredReference': sends(
    signed('x509', { include: false, preferredReference: 'thumbprint' }),
    signed('x509', { include: false }),
    /ThumbprintSHA1/,
  ),
  'Common.derivedKeys': demand(derived({}), signed('username')),
  'Common.unproven': demand(shown('x509'), shown('x509', { unproven: true })),
  async 'Common.identity'() {
    const identityUnder = async (identity) => {
      const way = { ...endorsed(ACCOUNT), tokens: [token('x509'), token('sharedKey', { id: 'b', identity })] };
      return (await (await exchange('request', way, way)).verify()).identity.kind;
    };
    expect([await identityUnder(undefined), await identityUnder(true)]).toEqual(['x509', 'sharedKey']);
  },
  'Common.subject': async () => {
    await certificate({ subject: exactly('CN=Deputy') })();
    await demand(signed('sharedKey', { subject: exactly('south') }), signed('sharedKey'))();
    await demand(shown('any', { subject: exactly('bob') }), user('alice'))();
    await issued({ subject: exactly('carol') }, { subject: 'carol' }, {})();
    await demand(
      signed('kerberos', { subject: exactly('bob@COHO.TEST') }, ticket({ client: 'bob@COHO.TEST' })),
      signed('kerberos', {}, ticket()),
      REQUEST,
    )();
  },
  'Common.roles': demand(shown('username', { roles: ['Tellers'] }), user('bob')),

  'X509Requirement.kind': KIND,
  async 'X509Requirement.issuer'() {
    const issuer = exactly('DC=com, DC=contoso, DC=corp, CN=CertServer');
    const other = { value: 'CN=Elsewhere', match: 'exact' };
    await (await exchange('request', signed('x509', { issuer }), signed('x509', { issuer }))).verify();
    await expectRefusal(exchange('request', signed('x509', { issuer: other }), {}), 'no-alternative', /issuer/);
    await expectUnmet((await exchange('request', signed(), signed('x509', { issuer: other }))).verify());
  },
  'X509Requirement.keyIdentifier': certificate({
    keyIdentifier: new Certificate(new X509Certificate(deputy.cert).raw).keyIdentifiers.rfc3280.toString('base64'),
  }),
  'X509Requirement.thumbprint': certificate({
    thumbprint: new X509Certificate(deputy.cert).fingerprint.replaceAll(':', '').toLowerCase(),
  }),
  'X509Requirement.pkiPath': certificate({ pkiPath: true }),
  'X509Requirement.keyBits': () => keyBits(3072, 4096),
  'X509Requirement.min': () => keyBits(2049, 4096),
  'X509Requirement.max': () => keyBits(1024, 2047),

  'UsernameRequirement.kind': KIND,
  'UsernameRequirement.password': demand(shown('username', { password: ['text'] }), shown('username')),
  'UsernameRequirement.nonce': demand(
    shown('username', { nonce: true }),
    shown('username', { password: ['text'], nonce: false }),
  ),
  'UsernameRequirement.created': demand(
    shown('username', { created: true }),
    shown('username', { password: ['text'], created: false }),
  ),
  'UsernameRequirement.key': sends(signed('username', { key: 'salted' }), signed('username'), /:Salt>/),

  'EncryptedKeyRequirement.kind': KIND,
  'EncryptedKeyRequirement.wrappedFor': demand(
    signed('encryptedKey', { wrappedFor: recipient({ reference: 'thumbprint' }) }),
    signed('encryptedKey', { wrappedFor: recipient({ reference: 'issuer-serial' }) }),
    REQUEST,
  ),

  'KerberosRequirement.kind': KIND,
  async 'KerberosRequirement.serviceName'() {
    const at = (host) => signed('kerberos', { serviceName: `host/${host}.coho.test` }, ticket());
    await (await exchange('request', at('orders'), at('orders'))).verify();
    await expectUnmet((await exchange('request', at('orders'), at('other'))).verify());
  },
  'KerberosRequirement.impersonation': demand(
    signed('kerberos', { impersonation: 'impersonation' }, ticket()),
    signed('kerberos', {}, ticket()),
    REQUEST,
  ),
  'KerberosRequirement.form': demand(
    signed('kerberos', { form: 'raw' }, ticket()),
    signed('kerberos', {}, ticket()),
    REQUEST,
  ),

  'Entropy.client': handshake(entropy(true, true), entropy(false, true)),
  async 'Entropy.server'() {
    const site = await world(underContext(entropy(true, false)));
    await site.connect().call();
    const demanding = site.connect({ policy: underContext(entropy(true, true)) });
    await expectRefusal(demanding.call(), 'token-acquisition-failed');
  },
  'SecurityContextRequirement.kind': KIND,
  'SecurityContextRequirement.version': handshake({ version: '2005/02' }, {}),
  'SecurityContextRequirement.bootstrap': handshake({ bootstrap: userBootstrap({ password: 'text' }) }, {}),
  'SecurityContextRequirement.request': handshake({ bootstrap: userBootstrap({ password: 'text' }) }, {}),
  async 'SecurityContextRequirement.response'() {
    const site = await world(underContext());
    const policy = underContext({ bootstrap: { ...userBootstrap(), signatureConfirmation: true } });
    await expectRefusal(site.connect({ policy }).call(), 'token-acquisition-failed', /confirm/);
  },
  'SecurityContextRequirement.baseToken': async () =>
    handshake(
      { bootstrap: undefined, version: '2004/04', baseToken: { kind: 'username' } },
      { bootstrap: undefined, version: '2004/04', baseToken: { kind: 'x509' } },
      { tokens: [await credential(pki.client)] },
    )(),
  async 'SecurityContextRequirement.issuerToken'() {
    const under = (subject) =>
      underContext({ bootstrap: undefined, version: '2004/04', issuerToken: { kind: 'x509', subject } });
    const site = await world(under({ prefix: 'C=US' }));
    await site.connect().call();
    await expect(site.connect({ policy: under('CN=Elsewhere') }).call()).rejects.toThrow(/Elsewhere/);
  },
  'SecurityContextRequirement.issuer': FOR_ISSUER,
  'SecurityContextRequirement.entropy': handshake(entropy(true, false), entropy(false, true)),
  'SecurityContextRequirement.keyBytes': handshake({ keyBytes: 32 }, { keyBytes: 16 }),
  'SecurityContextRequirement.renew': forbids('Renew', { renew: false }),
  'SecurityContextRequirement.cancel': forbids('Cancel', { cancel: false }),

  'AttributeClaim.type': issued({ claims: [{ type: 'urn:age' }] }, { attributes: { 'urn:age': ['7'] } }, {}),
  'AttributeClaim.value': issued(
    { claims: [{ type: ROLE, value: 'Managers' }] },
    { attributes: { [ROLE]: ['Tellers', 'Managers'] } },
    {},
  ),
  'IssuedRequirement.kind': KIND,
  'IssuedRequirement.version': FOR_ISSUER,
  'IssuedRequirement.issuer': issued({ issuer: ISSUER }, {}, { issuer: 'urn:other' }),
  'IssuedRequirement.issuerMetadata': 'It tells people where the token service is described. Nothing is fetched.',
  'IssuedRequirement.issuerName': issued({ issuerName: ISSUER }, {}, { issuer: 'urn:other' }),
  'IssuedRequirement.template': `${FOR_ISSUER} What it demands of the token is in the fields below.`,
  'IssuedRequirement.saml': issued({ saml: '1.1' }, { version: '1.1' }, {}),
  'IssuedRequirement.keyType': demand(
    shown('issued', { keyType: 'symmetric' }, assertion({}, 32)),
    shown('issued', {}, assertion()),
    REQUEST,
  ),
  'IssuedRequirement.keySize': proofKey({ keySize: 256 }),
  'IssuedRequirement.keyBytes': proofKey({ keyBytes: 32 }),
  'IssuedRequirement.claims': issued({ claims: [{ type: ROLE }] }, {}, { attributes: { [ROLE]: [] } }),
  async 'IssuedRequirement.unverifiable'() {
    const way = shown('issued', { unverifiable: 'something' }, assertion());
    await expectUnmet((await exchange('request', way, way)).verify());
  },
  'IssuedRequirement.entropy': FOR_ISSUER,
  'SharedKeyRequirement.kind': KIND,
  'AnyRequirement.kind': demand(shown('any'), {}),
};

/** Our keys have 2048 bits. */
async function keyBits(min, max) {
  const way = signed('x509', { keyBits: { min, max } });
  await expectRefusal(exchange('request', way, {}), 'no-alternative', /2048 bits/);
  await expectUnmet((await exchange('request', signed(), way)).verify());
}

test('each field of the model has a row, and each row a field', () => {
  expect(Object.keys(ROWS).sort()).toEqual([...new Set(FIELDS)].sort());
});

const shows = Object.entries(ROWS).filter(([, row]) => typeof row !== 'string');
test.each(shows)('%s takes effect', (_, row) => expect((row as () => Promise<void>)()).resolves.toBeUndefined());
