import { ADDRESSED, ALICE, ANONYMOUS, group, SEALED, SIGNED, THE_CLIENT, THE_PARTNER, USERS } from '../design.js';
import { bytesOf, client, partner } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { encrypt, encryptedData, encryptedKey, PARTS, referenceList, sign, signed, wseUserKey } from '../protect.js';
import { ORDERS, WSS11 } from '../uris.js';
import { MAC, UNDER_KEY } from './bindings.js';
import { sealing } from './order.js';

// The generator signs what it knows in clear. A forger gets the same bytes by copying the DigestValue.
const { valid, invalid } = group('copying', {
  basis: 'SOAP Message Security 1.1, Security Considerations; WS-SecurityPolicy 1.2, Supporting Tokens',
  threat: 'unproven-token',
});

const OTHER_KEY = bytesOf("forger's key");
const toOtherKey = m.direct('#other', `${WSS11}EncryptedKey`, `${WSS11}EncryptedKey`);
const otherKey = (list?) => encryptedKey({ id: 'other', key: OTHER_KEY, list });
const FORGED = m.tampered(m.ORDER);
const user = m.usernameToken({ type: 'Text', nonce: null, created: null });
const WITH_USER = [...PARTS, 'user'];
const hideUser = (xml) => encrypt(xml, 'wsse:UsernameToken', { ...UNDER_KEY, type: 'Element', id: 'hidden' });
const SUPPORTED = p.sp('SignedEncryptedSupportingTokens', p.sent('UsernameToken'));

const symmetric = valid(
  'token-under-signing-key',
  'A password is encrypted with the key that signs the Body',
  ANONYMOUS,
  {
    message: hideUser(
      sign(m.envelope({ security: m.timestamp() + encryptedKey() + referenceList('hidden') + user }), {
        ...MAC,
        parts: WITH_USER,
      }),
    ),
    policy: p.policy(p.symmetric({ suite: 'Basic256' }), p.SIGNS, SUPPORTED),
    users: USERS,
    who: [ALICE],
    encrypted: ['UsernameToken'],
  },
);
const underOtherKey = sign(
  m.envelope({ security: m.timestamp() + encryptedKey() + otherKey(['outer']) + user, body: FORGED }),
  {
    ...MAC,
    secret: OTHER_KEY,
    keyInfo: toOtherKey,
    parts: WITH_USER,
  },
);
const captured = m.markupOf(symmetric.message, 'xenc:EncryptedData');
invalid(
  'token-rewrapped',
  "A captured password's ciphertext is encrypted once more, with the key that signs another Body",
  symmetric,
  'coverage',
  m.swap(
    underOtherKey,
    'wsse:UsernameToken',
    encryptedData(captured, { key: OTHER_KEY, id: 'outer', type: 'Element' }),
  ),
);

const asymmetric = valid('token-under-body-key', 'A password and the Body are encrypted with one key', SEALED, {
  message: encrypt(
    hideUser(
      signed({ parts: WITH_USER }, { tokens: m.timestamp() + encryptedKey({ list: ['hidden', 'data'] }) + user }),
    ),
    'soap:Body',
  ),
  policy: sealing({}, SUPPORTED),
  users: USERS,
  who: [THE_CLIENT, ALICE],
  encrypted: ['UsernameToken', 'Body'],
});
const twoKeys = m.timestamp() + encryptedKey({ list: ['hidden'] }) + otherKey(['data']) + user;
invalid(
  'token-under-own-key',
  "A captured password comes with its own key, beside another signer's Body",
  asymmetric,
  'coverage',
  {
    message: encrypt(
      m.swap(
        signed({ by: partner, parts: WITH_USER }, { tokens: twoKeys, body: FORGED }),
        'wsse:UsernameToken',
        captured,
      ),
      'soap:Body',
      { key: OTHER_KEY },
    ),
    peers: [partner],
  },
);

const withHiddenSignature = (list, more = '') =>
  encrypt(signed({}, { tokens: m.timestamp() + encryptedKey({ list }) + more }), 'ds:Signature', {
    type: 'Element',
    id: 'hidden',
  });
const HIDING = {
  ...p.jsonSigning({ cipher: 'aes256-cbc' }),
  encrypt: { token: { kind: 'x509' }, parts: ['signature'] },
};
const hiding = valid(
  'unasked-under-signature-key',
  'The Body is encrypted unasked, with the key of the Signature',
  SEALED,
  {
    message: encrypt(withHiddenSignature(['hidden', 'data']), 'soap:Body'),
    policy: HIDING,
    encrypted: ['Body', 'Signature'],
  },
);
invalid(
  'unasked-under-own-key',
  'A captured Body comes with its own key, beside an encrypted Signature',
  hiding,
  'coverage',
  {
    message: encrypt(withHiddenSignature(['hidden'], otherKey(['data'])), 'soap:Body', { key: OTHER_KEY }),
    advisory: true,
  },
);

const embedded = m.pointer(m.element('wsse:Embedded', {}, m.usernameToken()));
const named = valid('token-signed-by-kind', 'The UsernameToken is signed, as every one has to be', SIGNED, {
  message: signed({ parts: WITH_USER }, { tokens: m.timestamp() + m.usernameToken() }),
  policy: {
    tokens: [{ kind: 'username' }],
    sign: { token: { kind: 'x509' }, parts: ['body', 'timestamp', 'usernameToken'] },
  },
  users: USERS,
  who: [THE_CLIENT, ALICE],
});
invalid(
  'token-embedded',
  'An unsigned UsernameToken stands inside a reference',
  named,
  'coverage',
  sign(signed(), { id: 'second', secret: wseUserKey('wonderland'), keyInfo: embedded, parts: ['time'] }),
);

const sealedBy = (by, ciphertext) =>
  m.edit(signed({ by }, { tokens: m.timestamp() + encryptedKey({ list: ['data'] }) }), m.ORDER, () => ciphertext);
const original = encryptedData(m.ORDER);
const twoSenders = valid('body-of-each', 'Two senders each encrypt the same order', SEALED, {
  earlier: [{ message: sealedBy(client, original), who: [THE_CLIENT] }],
  message: sealedBy(partner, encryptedData(m.ORDER)),
  policy: sealing(),
  peers: [client, partner],
  who: [THE_PARTNER],
});
invalid('body-resubmitted', "The second sender signs the first one's encrypted Body again", twoSenders, 'replay', {
  message: sealedBy(partner, original),
  threat: 'replay',
  advisory: true,
});
valid('same-bytes-signed', 'Two senders sign the same SignedInfo', SIGNED, {
  earlier: [{ message: signed(), who: [THE_CLIENT] }],
  message: signed({ by: partner }),
  peers: [client, partner],
  who: [THE_PARTNER],
  threat: 'replay',
});

const everyHeader = valid('every-header', 'Every header is signed', SIGNED, {
  message: signed({ parts: [...PARTS, 'account'] }, { headers: m.ACCOUNT }),
  policy: p.policy(p.asymmetric(), p.parts('Signed')),
  signed: [...ADDRESSED, 'Account'],
  threat: 'wrapping',
});
invalid(
  'header-for-other-actor',
  'An unsigned namesake of a signed header is added for another actor',
  everyHeader,
  'coverage',
  {
    message: m.edit(
      everyHeader.message,
      '<o:Account ',
      `<o:Account xmlns:o="${ORDERS}" soap:actor="urn:example:other">B-9</o:Account>$&`,
    ),
    threat: 'wrapping',
    advisory: true,
  },
);
