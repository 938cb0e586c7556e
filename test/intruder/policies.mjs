// The policies that are written or generated for the search. A row is a name and a setting:
//   source       a policy, or a function of { cast, random } that gives one; none means the default policy
//   credentials  what the clients hold, if not everything
//   calls        play it with SoapClient and createSoapServer; `typed` does so through shop.wsdl
//   open         the Ping operation needs no protection
//   barred       the party whom the policy rejects
//   issuerPolicy the policy of a token service
//   mayBeRefused a server may decline to start with it
import { hash } from 'node:crypto';
import { ORDER, PING, SHOP, SOAP11 } from './uris.mjs';

const X509 = { kind: 'x509' };
const SERVER = { kind: 'x509', subject: 'CN=server' };
const ACCOUNT = { header: 'Account', namespace: SHOP };
const PING_BODY = { namespace: SHOP, name: 'Ping' };
const USUAL = ['body', 'timestamp', 'addressing'];
const xpath = (path, more) => ({ xpath: path, namespaces: { s: SOAP11, o: SHOP }, ...more });
const LIMIT = xpath('/s:Envelope/s:Body/o:Order/o:Limit');

const signed = (parts = USUAL, token = X509) => ({ sign: { token, parts } });
const asymmetric = (hidden = ['body'], more = {}) => ({
  ...signed(),
  encrypt: { token: SERVER, parts: hidden },
  ...more,
});
const underKey = (token, more = {}) => ({
  ...signed(USUAL, { ...token, id: 'key' }),
  encrypt: { token: 'key', parts: ['body'] },
  ...more,
});
const symmetric = (user, key = {}, more = {}) => ({
  tokens: [{ ...user, id: 'user' }],
  sign: { token: { kind: 'encryptedKey', id: 'key', ...key }, parts: [...USUAL, { token: 'user' }] },
  encrypt: { token: 'key', parts: ['body', { token: 'user' }] },
  ...more,
});
const context = (token) => ({
  calls: true,
  source: underKey({ kind: 'securityContext', ...token }, { addressing: true }),
});
const withOpen = (operation) => ({
  ...signed(),
  addressing: true,
  operations: [{ ...operation, request: 'unprotected' }],
});
const rejecting = ({ raw }) => ({ ...signed(), reject: [{ token: { ...X509, thumbprint: hash('sha1', raw) } }] });

export const WRITTEN = {
  'default/certificate': { credentials: ['x509'] },
  'default/password': { credentials: ['username'] },
  'default/shared-key': { credentials: ['sharedKey'] },
  signed: { source: signed() },
  'signed/headers': { source: signed(['body', 'timestamp', 'headers']) },
  'signed/account': { source: signed(['body', 'timestamp', ACCOUNT]) },
  'signed/xpath': { source: signed(['timestamp', LIMIT]) },
  'signed/floating-xpath': { source: signed(['timestamp', xpath('//o:Limit')]) },
  'signed/confirmed': { source: { ...signed([...USUAL, 'confirmations']), signatureConfirmation: true } },
  'signed/rejecting': { source: ({ cast }) => rejecting(cast.mallory), barred: 'mallory' },
  'signed/unproven': { source: { ...signed(USUAL, { kind: 'username' }), tokens: [{ ...X509, unproven: true }] } },
  'signed/either': { source: { anyOf: [signed(), signed(USUAL, { kind: 'username' })] } },
  asymmetric: { source: asymmetric(['body'], { order: 'sign-then-encrypt' }) },
  'asymmetric/encrypt-first': { source: asymmetric(['body'], { order: 'encrypt-then-sign' }) },
  'asymmetric/hidden-signature': { source: asymmetric(['body', 'signature'], { order: 'sign-then-encrypt' }) },
  'symmetric/password': { source: symmetric({ kind: 'username' }) },
  'symmetric/derived': { source: symmetric({ kind: 'username', password: 'text' }, { derivedKeys: true }) },
  'symmetric/encrypt-first': { source: symmetric({ kind: 'username' }, {}, { order: 'encrypt-then-sign' }) },
  'symmetric/bearer': { source: symmetric({ kind: 'issued', keyType: 'bearer' }) },
  'key/password': { source: underKey({ kind: 'username' }) },
  'key/shared': { source: underKey({ kind: 'sharedKey' }) },
  'key/assertion': { source: underKey({ kind: 'issued', keyType: 'symmetric' }) },
  'key/known-context': { source: underKey({ kind: 'securityContext', derivedKeys: true }) },
  'calls/default': { calls: true, credentials: ['x509'] },
  'calls/typed': { calls: true, typed: true, source: { ...signed(), addressing: true } },
  'calls/typed-encrypted': { calls: true, typed: true, source: asymmetric(['body'], { order: 'encrypt-then-sign' }) },
  'calls/open-action': { calls: true, open: true, source: withOpen({ action: PING }) },
  'calls/open-body-named': {
    calls: true,
    open: true,
    source: {
      operations: [
        { action: ORDER, ...signed() },
        { action: PING, bodyElement: PING_BODY, request: 'unprotected' },
      ],
    },
  },
  'calls/open-body': { mayBeRefused: true, calls: true, open: true, source: withOpen({ bodyElement: PING_BODY }) },
  'calls/two-operations': {
    calls: true,
    open: true,
    source: {
      operations: [
        { action: ORDER, ...asymmetric() },
        { action: PING, ...signed(['timestamp']) },
      ],
    },
  },
  'context/2004-04': context({ version: '2004/04' }),
  'context/2005-02': context({ version: '2005/02', bootstrap: symmetric({ kind: 'username' }) }),
  'context/signed': context({ bootstrap: signed() }),
  'context/asymmetric': context({ bootstrap: asymmetric(['body'], { order: 'sign-then-encrypt', addressing: true }) }),
  'issued/symmetric': {
    calls: true,
    source: underKey({ kind: 'issued', keyType: 'symmetric' }, { addressing: true }),
    issuerPolicy: symmetric({ kind: 'username' }, {}, { addressing: true }),
  },
  'issued/asymmetric': {
    calls: true,
    source: underKey({ kind: 'issued', keyType: 'symmetric' }, { addressing: true }),
    issuerPolicy: asymmetric(['body'], { addressing: true }),
  },
  ...Object.fromEntries(Array.from({ length: 24 }, (_, index) => [`generated/${index + 1}`, { source: generate }])),
};

/** A new policy for each seed and round. Those that contradict themselves are refused at load and skipped. */
export function generate({ random }) {
  const maybe = (probability, value) => (random.chance(probability) ? value : undefined);
  const derivedKeys = maybe(0.4, random.pick([true, { version: '2005/02' }, { implied: true }]));
  const certificate = {
    ...X509,
    reference: maybe(0.4, random.pick(['thumbprint', 'issuer-serial', 'ski', 'embedded'])),
  };
  const main = random.pick([
    certificate,
    certificate,
    { kind: 'encryptedKey', derivedKeys },
    { kind: 'encryptedKey', derivedKeys },
    { kind: 'username', password: random.pick(['none', 'digest']), derivedKeys },
    { kind: 'username', password: 'none', key: 'salted', derivedKeys: true },
    { kind: 'sharedKey', derivedKeys },
    { kind: 'issued', keyType: random.pick(['symmetric', 'public']) },
  ]);
  const isAsymmetric = main.kind === 'x509' || main.keyType === 'public';
  const extras = [
    { kind: 'username', password: random.pick(['text', 'digest']) },
    { kind: 'issued', keyType: 'bearer' },
    { ...X509, endorses: true },
    { kind: 'username', password: 'none', endorses: true },
  ].filter(({ kind }) => kind !== main.kind);
  const { endorses, ...extra } = maybe(main.kind === 'encryptedKey' ? 0.9 : 0.4, random.pick(extras)) ?? {};
  const supporting = extra.kind && !endorses ? [{ token: 'extra' }] : [];
  const signatureConfirmation = maybe(0.3, true);
  const parts = [
    random.chance(0.9) ? 'body' : LIMIT,
    ...random.some(['timestamp'], 0.9),
    ...random.pick([[], ['addressing'], ['addressing', ACCOUNT], ['headers']]),
    ...random.some(supporting, 0.85),
    ...(signatureConfirmation ? ['confirmations'] : []),
  ];
  const hidden = [
    ...random.pick([[], ['body'], ['body'], [xpath('/*/*/*/o:Card', { content: random.chance(0.5) })]]),
    ...random.some([ACCOUNT, 'signature'], 0.3),
    ...random.some(supporting, 0.8),
  ];
  const endorsement = { token: { ...extra, id: 'extra', identity: true }, parts: ['signature'] };
  const policy = {
    tokens: supporting.length > 0 ? [{ ...extra, id: 'extra' }] : undefined,
    sign: [{ token: { ...main, id: 'main' }, parts }, ...(endorses ? [endorsement] : [])],
    encrypt: hidden.length > 0 ? { token: isAsymmetric ? SERVER : 'main', parts: hidden } : undefined,
    order: maybe(0.7, random.pick(['sign-then-encrypt', 'encrypt-then-sign'])),
    layout: maybe(0.2, random.pick(['strict', 'timestamp-first'])),
    algorithms: maybe(0.25, { cipher: 'aes128-cbc' }),
    addressing: maybe(0.4, true),
    signatureConfirmation,
  };
  return JSON.parse(JSON.stringify(policy));
}
