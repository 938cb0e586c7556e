import { flip } from '../../../test/support/messages.js';
import { ADDRESSED, group, SEALED } from '../design.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { encrypt, encryptedKey, PARTS, referenceList, sign, signed, wss4j } from '../protect.js';
import { ONE_FAULT, inData } from './encryption.js';

const { valid, invalid } = group('order', {
  basis: 'WS-SecurityPolicy 1.2, Protection Order and Signature Protection Properties',
});
export const sealing = (options?, ...more) => p.signing(options, p.ENCRYPTS, ...more);
const SIGN = 'timestamp sign:client:bst:rsa-sha256:sha256';
const ENCRYPT = 'encrypt:server:issuer-serial:aes256-cbc:rsa-oaep-mgf1p';
export const sealed = valid('sign-then-encrypt', 'The Body is signed and then encrypted', SEALED, {
  message: await wss4j(`${SIGN} ${ENCRYPT}`),
  policy: sealing(),
});
const reverse = valid('encrypt-then-sign', 'The Body is encrypted and then signed', SEALED, {
  message: await wss4j(`${ENCRYPT} ${SIGN}`),
  policy: sealing({ more: ['EncryptBeforeSigning'] }),
});
const covered = valid('encrypted-signature', 'The Signature is encrypted too', SEALED, {
  message: await wss4j(`${SIGN} ${ENCRYPT}:signature`),
  policy: sealing({ more: ['EncryptSignature'] }),
  encrypted: ['Body', 'Signature'],
});
const UNENFORCED = { threat: 'unenforced' };
invalid('signed-last', 'The ciphertext is signed where the policy signs first', sealed, 'policy', {
  message: reverse.message,
  ...UNENFORCED,
});
invalid('signed-first', 'The plaintext is signed where the policy encrypts first', reverse, 'policy', {
  message: sealed.message,
  ...UNENFORCED,
});
invalid('signature-clear', 'The Signature is in the clear under EncryptSignature', covered, 'coverage', {
  message: sealed.message,
  threat: 'leaks',
});
invalid('ciphertext-changed', 'Signed ciphertext is changed', reverse, 'signature', {
  message: inData(reverse.message, flip(0)),
  threat: 'oracle',
});
invalid(
  'plaintext-changed',
  'Other plaintext is encrypted under the signature',
  sealed,
  'signature',
  encrypt(m.tampered(signed({}, { tokens: m.timestamp() + encryptedKey({ list: ['data'] }) })), 'soap:Body'),
);
invalid(
  'late-failure',
  'An unsigned message decrypts well, and gets the fault of one that does not',
  sealed,
  'coverage',
  { message: await wss4j(`timestamp ${ENCRYPT}`), threat: 'oracle', ...ONE_FAULT },
);
const tokens = m.timestamp() + encryptedKey() + m.certificateToken();
const hiddenFirst = encrypt(m.envelope({ security: tokens + referenceList('data'), headers: m.ACCOUNT }), 'o:Account', {
  type: 'Element',
  header: true,
  id: 'data',
  keyInfo: m.toEncryptedKey,
});
valid('signed-encrypted-header', 'An EncryptedHeader is signed as ciphertext', SEALED, {
  message: sign(hiddenFirst, {
    parts: [...PARTS, 'data-header'],
    place: (text, markup) => m.edit(text, '<xenc:ReferenceList', (start) => markup + start),
  }),
  policy: p.signing(
    { more: ['EncryptBeforeSigning'] },
    p.parts('Signed', p.ACCOUNT_HEADER),
    p.parts('Encrypted', p.ACCOUNT_HEADER),
  ),
  signed: [...ADDRESSED, 'Account'],
  encrypted: ['Account'],
});
