import { CHECK, SECURITY, UNAVAILABLE } from '../catalogue.js';
import { ANONYMOUS, group, NOTHING, SEALED, SIGNED, THE_SERVER } from '../design.js';
import { bytesOf, ca, client, server } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { encrypt, encryptedKey, KEY, PARTS, referenceList, sign, signed, wrapKey } from '../protect.js';
import { ENDPOINT, ORDERS, WSS11, WSSE11 } from '../uris.js';
import { MAC, UNDER_KEY } from './bindings.js';
import { SHA1 } from './derived.js';
import { sealing } from './order.js';
import { ticket, TICKETED } from './kerberos.js';

let { valid, invalid } = group('reply', {
  basis: 'WS-Addressing 1.0 Core, Formulating a Reply Message',
  threat: 'reflection',
});

const asking = (id = 'urn:example:request:1') => ({ headers: `<wsa:MessageID wsu:Id="id">${id}</wsa:MessageID>` });
const ASKED = { parts: [...PARTS, 'id'] };
const RECEIPT = `<o:Receipt xmlns:o="${ORDERS}">7</o:Receipt>`;
const FAULT = '<soap:Fault><faultcode>soap:Client</faultcode><faultstring>No such wine</faultstring></soap:Fault>';
const ANSWERED = ['body', 'time', 'action', 'relation'];

function answer(tokens, { id = 'urn:example:request:1', body = RECEIPT } = {}) {
  const headers = `<wsa:RelatesTo wsu:Id="relation">${id}</wsa:RelatesTo>`;
  return m.envelope({ security: m.timestamp() + tokens, to: null, action: `${ORDERS}/PlaceResponse`, headers, body });
}
const BY_SERVER = { by: server, keyInfo: m.byThumbprint(server), parts: ANSWERED };
const byServer = (tokens = '', message = {}, options = {}) =>
  sign(answer(tokens, message), { ...BY_SERVER, ...options });

const CLIENT_SIDE = {
  ...NOTHING,
  trust: [ca],
  peers: [server],
  keys: [client],
  who: [THE_SERVER],
  signed: ['Body', 'Action', 'RelatesTo'],
};
const exchange = (service, policy, message) => ({ policy, request: { ...service, policy, message } });
const request = signed(ASKED, asking());

const reply = valid('signed', 'The service signs a reply that relates to the request', CLIENT_SIDE, {
  ...exchange(SIGNED, p.signing(), request),
  message: byServer(),
});
valid('signed-fault', 'The service signs a Fault', reply, byServer('', { body: FAULT }));
invalid('reflected', 'The request is sent back', reply, 'reply', request);
invalid(
  'other-request',
  "Another of the client's requests is sent back",
  reply,
  'reply',
  sign(m.envelope(asking('urn:example:request:2')), { ...ASKED, keyInfo: m.byThumbprint(client) }),
);
invalid(
  'other-reply',
  'The reply is to another request',
  reply,
  'reply',
  byServer('', { id: 'urn:example:request:2' }),
);
invalid(
  'relation-unsigned',
  'RelatesTo is not signed',
  reply,
  'coverage',
  byServer('', {}, { parts: ANSWERED.slice(0, 3) }),
);
invalid('unsigned', 'The reply is not signed', reply, 'coverage', answer(''));
const sealedRequest = encrypt(
  signed(ASKED, { ...asking(), tokens: m.timestamp() + encryptedKey({ list: ['data'] }) }),
  'soap:Body',
);
const replyKey = { key: bytesOf('reply key') };
const sealedReply = valid('encrypted', "The reply is encrypted to the request's signer", CLIENT_SIDE, {
  ...exchange(SEALED, sealing(), sealedRequest),
  message: encrypt(byServer(encryptedKey({ ...replyKey, to: client, list: ['data'] })), 'soap:Body', replyKey),
  encrypted: ['Body'],
});
invalid('clear', 'The reply is signed and in the clear', sealedReply, 'coverage', {
  message: reply.message,
  threat: 'leaks',
});

({ valid, invalid } = group('reply', {
  basis: 'SOAP Message Security 1.1, Signature Confirmation',
  threat: 'reflection',
}));
const confirmation = (xml) =>
  m.element('wsse11:SignatureConfirmation', {
    'xmlns:wsse11': WSSE11,
    'wsu:Id': 'confirmation',
    Value: xml && /SignatureValue>([^<]+)/.exec(xml)[1].replace(/\s/g, ''),
  });
const confirming = (xml, parts = [...ANSWERED, 'confirmation']) => byServer(confirmation(xml), {}, { parts });
const confirmed = valid('confirmed', "The reply confirms the request's signature", CLIENT_SIDE, {
  ...exchange(SIGNED, p.signing({}, p.sp('Wss11', 'RequireSignatureConfirmation')), request),
  message: confirming(request),
});
invalid(
  'confirms-another',
  'The reply confirms another signature',
  confirmed,
  'reply',
  confirming(sealedReply.message),
);
invalid(
  'confirms-nothing',
  'The reply says that the request was not signed',
  confirmed,
  'reply',
  confirming(undefined),
);
invalid('confirmation-missing', 'The reply has no confirmation', confirmed, 'reply', reply.message);
invalid(
  'confirmation-unsigned',
  'The confirmation is not signed',
  confirmed,
  'coverage',
  confirming(request, ANSWERED),
);

({ valid, invalid } = group('reply', {
  basis: 'SOAP Message Security 1.1, Encrypted Key reference',
  threat: 'reflection',
}));
const wrapped = wrapKey(KEY);
const citation = (bytes) => m.identified(m.sha1(bytes), `${WSS11}EncryptedKeySHA1`, `${WSS11}EncryptedKey`);
const policy = p.policy(p.symmetric({ suite: 'Basic256' }), p.SIGNS, p.ENCRYPTS);
const keyed = encrypt(
  sign(m.envelope({ ...asking(), security: m.timestamp() + encryptedKey({ wrapped }) + referenceList('data') }), {
    ...MAC,
    ...ASKED,
  }),
  'soap:Body',
  UNDER_KEY,
);
const under = (keyInfo, secret = KEY, tokens = '') =>
  encrypt(sign(answer(tokens + referenceList('data')), { ...SHA1, secret, keyInfo, parts: ANSWERED }), 'soap:Body', {
    key: secret,
    keyInfo,
  });
const symmetric = valid(
  'encrypted-key-sha1',
  "The reply uses the request's key, which it names by SHA-1",
  CLIENT_SIDE,
  { ...exchange(ANONYMOUS, policy, keyed), message: under(citation(wrapped)), encrypted: ['Body'] },
);
invalid(
  'reflected-under-key',
  'The request is sent back, with its key named as in a reply',
  symmetric,
  'reply',
  m.without(keyed, 'xenc:EncryptedKey').replaceAll(m.toEncryptedKey, citation(wrapped)),
);
invalid(
  'other-key',
  "The reply is under another request's key",
  symmetric,
  'key-resolution',
  under(citation(wrapKey(replyKey.key)), replyKey.key),
);
invalid('fresh-key', 'The reply is under a new key that anyone could encrypt to the client', symmetric, 'reply', {
  message: under(m.toEncryptedKey, replyKey.key, encryptedKey({ ...replyKey, to: client })),
  threat: 'own-trust',
  faults: [SECURITY, CHECK, UNAVAILABLE],
});

const { token, secret, keyInfo, citation: hash } = ticket();
valid('kerberos', "The reply uses the request's ticket, which it names by SHA-1", NOTHING, {
  ...exchange(
    TICKETED,
    TICKETED.policy,
    sign(m.envelope({ ...asking(), security: m.timestamp() + token }), { secret, keyInfo, ...SHA1, ...ASKED }),
  ),
  message: sign(answer(''), { secret, keyInfo: hash, ...SHA1, parts: ANSWERED }),
  who: [{ kind: 'kerberos', name: TICKETED.kerberos.service }],
  signed: CLIENT_SIDE.signed,
  basis: 'Kerberos Token Profile 1.1, Identifying and Referencing Kerberos Tokens',
});

({ valid, invalid } = group('reply', {
  basis: 'WS-Addressing 1.0 Core, Security Considerations',
  threat: 'reflection',
}));
invalid(
  'relation-absent',
  'The reply is one to a request with no MessageID, and so has no RelatesTo',
  reply,
  'reply',
  sign(m.without(answer(''), 'wsa:RelatesTo'), { ...BY_SERVER, parts: ANSWERED.slice(0, 3) }),
);
const TO = `<wsa:To wsu:Id="to">${ENDPOINT}</wsa:To>`;
const followUp = valid(
  'follow-up',
  "A request that relates to an earlier message is signed with the receiver's own key",
  CLIENT_SIDE,
  {
    message: sign(m.inHeader(answer(''), TO), { ...BY_SERVER, parts: [...ANSWERED, 'to'] }),
    policy: { sign: { token: { kind: 'x509' }, parts: ['body', 'timestamp'] } },
    keys: [server],
    peers: [],
    signed: [...CLIENT_SIDE.signed, 'To'],
    endpoint: ENDPOINT,
  },
);
invalid(
  'as-request',
  "The receiver's own reply comes back as a request, with an unsigned To",
  followUp,
  'reply',
  m.inHeader(reply.message, TO),
);
