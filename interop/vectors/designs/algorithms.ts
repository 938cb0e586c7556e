import { createPublicKey } from 'node:crypto';
import { flip } from '../../../test/support/messages.js';
import { sequence, encodeInteger } from '../../../src/pki/der.js';
import { ALGORITHM, CHECK, SECURITY } from '../catalogue.js';
import { ADDRESSED, group, NOTHING, SIGNED } from '../design.js';
import { bytesOf, certify, CLIENT, client } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { resign, sign, signed, wss4j } from '../protect.js';
import { uriOf } from '../uris.js';
import { plain } from './signature.js';

let { valid, invalid } = group('algorithm', { basis: 'XML Signature 1.1, Algorithms; RFC 9231' });

const xml = plain.message;

const named = (signature, digest = 'sha256') => p.jsonSigning({ signature, digest });
for (const hash of ['sha384', 'sha512']) {
  valid(`rsa-${hash}`, `RSA and digests with ${hash}`, SIGNED, {
    message: await wss4j(`timestamp sign:client:bst:rsa-${hash}:${hash}`),
    policy: named(`rsa-${hash}`, hash),
  });
}
const legacy = valid('rsa-sha1', 'SHA-1, which the suite Basic256 names', SIGNED, {
  message: await wss4j('timestamp sign:client:bst:rsa-sha1:sha1'),
  policy: p.signing({ suite: 'Basic256' }),
});
const unnamed = valid('sha1-allowed', 'SHA-1 under a policy that names no algorithm, with the switch on', legacy, {
  policy: p.jsonSigning(),
  allow: ['sha1'],
});
valid('rsa-sha1-in-sha256-suite', 'Basic256Sha256 as specified: SHA-256 digests under RSA-SHA1', SIGNED, {
  message: await wss4j('timestamp sign:client:bst:rsa-sha1:sha256'),
  basis: 'WS-SecurityPolicy 1.2, Algorithm Suite Property',
});
const keyed = (keyName) => certify(`client-${keyName}`, CLIENT, { keyName });
const large = keyed('rsa4096');
valid('rsa-4096', 'An RSA key of the largest size in a suite', SIGNED, {
  message: signed({ by: large }),
  peers: [large],
});
export const [ecdsa] = [
  ['p256', 'sha256'],
  ['p384', 'sha384'],
  ['p521', 'sha512'],
  ['p256', 'sha1'],
].map(([curve, hash]) => {
  const [by, algorithm] = [keyed(curve), `ecdsa-${hash}`];
  return valid(algorithm, `ECDSA on ${curve.replace('p', 'P-')} with ${hash}`, SIGNED, {
    message: signed({ by, algorithm }),
    policy: named(algorithm),
    peers: [by],
  });
});
const relabelled = (text, algorithm) => m.edit(text, uriOf('rsa-sha256'), uriOf(algorithm));
const [pss] = [256, 384, 512].map((bits) => {
  const algorithm = `rsa-pss-sha${bits}`;
  return valid(algorithm, `RSASSA-PSS with sha${bits}`, SIGNED, {
    message: resign(relabelled(xml, algorithm), client, `sha${bits}`, bits / 8),
    policy: named(algorithm),
  });
});
const edwards = keyed('ed25519');
const edwardsMessage = resign(
  relabelled(m.swap(xml, 'wsse:BinarySecurityToken', m.certificateToken(edwards)), 'ed25519'),
  edwards,
  null,
);
const ed25519 = valid('ed25519', 'Ed25519', SIGNED, {
  message: edwardsMessage,
  policy: named('ed25519'),
  peers: [edwards],
});

const secret = bytesOf('shared key');
const maced = (options = {}) => sign(m.envelope(), { secret, keyInfo: '<ds:KeyName>shop</ds:KeyName>', ...options });
const SHARED = {
  ...NOTHING,
  sharedKeys: [{ name: 'shop', secret }],
  who: [{ kind: 'sharedKey', name: 'shop' }],
  signed: ADDRESSED,
};
const [hmac] = ['sha256', 'sha384', 'sha512', 'sha1'].map((hash) => {
  const algorithm = `hmac-${hash}`;
  return valid(algorithm, `HMAC with ${hash} under a key that is named`, SHARED, {
    message: maced({ algorithm }),
    policy: p.jsonSigning({ signature: algorithm }, { kind: 'sharedKey' }),
  });
});

invalid(
  'ecdsa-zero',
  'ECDSA with r and s of zero',
  ecdsa,
  'signature',
  m.editBytes(ecdsa.message, 'ds:SignatureValue', () => Buffer.alloc(64)),
);
const asDer = (bytes) =>
  sequence(...[0, 32].map((start) => encodeInteger(BigInt(`0x${bytes.toString('hex', start, start + 32)}`))));
invalid(
  'ecdsa-der',
  'An ECDSA value in DER, in place of r and s side by side',
  ecdsa,
  'signature',
  m.editBytes(ecdsa.message, 'ds:SignatureValue', asDer),
);
invalid(
  'pss-with-pkcs1-padding',
  'A value that is labelled PSS has PKCS#1 v1.5 padding',
  pss,
  'signature',
  resign(pss.message),
);
invalid(
  'ed25519-changed',
  'A bit of an Ed25519 value is flipped',
  ed25519,
  'signature',
  m.editBytes(edwardsMessage, 'ds:SignatureValue', flip(3)),
);
invalid('hmac-wrong-key', 'An HMAC under another secret', hmac, 'signature', maced({ secret: bytesOf('guess') }));
invalid(
  'key-name-unknown',
  'A KeyName that the receiver does not have',
  hmac,
  'key-resolution',
  m.edit(hmac.message, '>shop<', '>other<'),
);

({ valid, invalid } = group('algorithm', {
  basis: 'WS-SecurityPolicy 1.2, Algorithm Suite Property',
  threat: 'downgrade',
}));
invalid('sha1-digest', 'SHA-1 digests under Basic256Sha256', plain, 'algorithms', signed({ digest: 'sha1' }));
invalid('sha1-not-allowed', 'SHA-1 with the switch off', unnamed, 'algorithms', { allow: undefined, advisory: true });
invalid('md5-digest', 'MD5 digests', plain, 'algorithms', signed({ digest: 'md5' }));
invalid('rsa-md5', 'RSA with MD5', plain, 'algorithms', signed({ algorithm: 'rsa-md5' }));
invalid(
  'stronger-than-suite',
  'RSA-SHA512 is not in the suite either',
  plain,
  'algorithms',
  signed({ algorithm: 'rsa-sha512' }),
);
invalid(
  'inclusive-under-suite',
  'Inclusive canonicalization where the suite has exclusive',
  plain,
  'algorithms',
  signed({ c14n: 'c14n' }),
);
invalid('unknown', 'A SignatureMethod that nobody has defined', plain, 'signature', {
  message: resign(m.edit(xml, uriOf('rsa-sha256'), 'urn:example:none')),
  faults: [ALGORITHM, CHECK, SECURITY],
});
const weak = keyed('rsa1024');
const small = valid('rsa-1024-allowed', 'A 1024-bit key, with the switch on', SIGNED, {
  message: signed({ by: weak }),
  peers: [weak],
  allow: ['weak-keys'],
});
invalid('rsa-1024', 'A 1024-bit key, with the switch off', small, 'algorithms', { allow: undefined, advisory: true });

({ valid, invalid } = group('algorithm', { basis: 'XML Signature 1.1, HMAC', threat: 'short-mac' }));
const cutTo = (bits) =>
  maced({
    template: (text) =>
      text.replace(/(hmac-sha256")\/>/, `$1><ds:HMACOutputLength>${bits}</ds:HMACOutputLength></ds:SignatureMethod>`),
  });
invalid('hmac-output-80', 'HMACOutputLength is under half of the hash', hmac, 'signature-syntax', cutTo(80));
invalid('hmac-output-128', 'HMACOutputLength is half of the hash', hmac, 'signature-syntax', {
  message: cutTo(128),
  basis: 'Basic Security Profile 1.1, R5401',
  advisory: true,
});
invalid(
  'hmac-cut',
  'An HMAC is cut to one byte without saying so',
  hmac,
  'signature',
  m.editBytes(hmac.message, 'ds:SignatureValue', (bytes) => bytes.subarray(0, 1)),
);

({ valid, invalid } = group('algorithm', {
  basis: 'XML Signature 1.1, Security Considerations',
  threat: 'key-confusion',
}));
export const open = valid('unconstrained', 'A policy that names no algorithm', plain, { policy: p.jsonSigning() });
const publicKey = createPublicKey(client.cert).export({ type: 'spki', format: 'der' });
invalid(
  'hmac-under-public-key',
  "An HMAC whose secret is the certificate's public key",
  open,
  'key-kind',
  signed({ secret: publicKey }),
);
invalid(
  'hmac-under-certificate',
  'An HMAC whose secret is the whole certificate',
  open,
  'key-kind',
  signed({ secret: client.der }),
);
invalid(
  'ecdsa-under-rsa-key',
  'An RSA value that is labelled ECDSA',
  open,
  'key-kind',
  resign(relabelled(xml, 'ecdsa-sha256')),
);
