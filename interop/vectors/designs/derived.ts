import { ALGORITHM, SECURITY, TOKEN, UNAVAILABLE } from '../catalogue.js';
import { advisory, ANONYMOUS, group } from '../design.js';
import { bytesOf } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { derive, encryptedKey, KEY, sign, wss4j } from '../protect.js';
import { CONVERSATION, WSS11 } from '../uris.js';

const sound = group('derived', { basis: 'WS-SecureConversation 1.3, Deriving Keys' });
const { valid } = sound;
let { invalid } = sound;

const deriving = (assertion = 'RequireDerivedKeys', suite = 'Basic256', ...more) =>
  p.policy(p.symmetric({ suite, protection: p.cited(assertion) }), p.SIGNS, ...more);
const DERIVED = { ...ANONYMOUS, policy: deriving() };
export const SHA1 = { algorithm: 'hmac-sha1', digest: 'sha1' };
const key = encryptedKey();
export const signedWith = (tokens, { secret, keyInfo }) =>
  sign(m.envelope({ security: m.timestamp() + tokens }), { secret, keyInfo, ...SHA1 });
function under(fields) {
  const derived = derive('derived', m.toEncryptedKey, KEY, { length: 24, ...fields });
  return signedWith(key + derived.token, derived);
}

const BOTH = { ...ANONYMOUS, policy: deriving(undefined, 'Basic256', p.ENCRYPTS), encrypted: ['Body'] };
valid(
  'wss4j-200512',
  'Two keys from one EncryptedKey sign and encrypt',
  BOTH,
  await wss4j('timestamp derived:server:200512:hmac-sha1:aes256-cbc'),
);
valid('wss4j-2005-02', 'The same in the namespace of February 2005, with 16-byte keys', BOTH, {
  message: await wss4j('timestamp derived:server:2005-02:hmac-sha1:aes128-cbc'),
  policy: p.older(deriving(undefined, 'Basic128', p.ENCRYPTS)),
});
const plain = valid('length-24', 'With no Label and no position, 24 bytes from the start', DERIVED, under({}));
const OPEN = {
  policy: {
    sign: {
      token: { kind: 'encryptedKey', derivedKeys: { version: '200512', signatureBytes: 16 } },
      parts: ['body', 'timestamp', 'addressing'],
    },
  },
  allow: ['sha1'],
};
const open = valid('default-length', 'With no Length, 32 bytes', DERIVED, {
  message: under({ length: undefined }),
  ...OPEN,
});
const offset = valid('offset', 'The key starts 7 bytes into the stream', DERIVED, under({ offset: 7 }));
const generation = valid(
  'generation',
  'Generation 2 starts two lengths into the stream',
  DERIVED,
  under({ generation: 2 }),
);
const label = valid('label', 'A Label of its own, outside ASCII', DERIVED, under({ label: 'Côtes' }));
valid('long-nonce', 'A Nonce longer than a hash block', DERIVED, under({ nonce: bytesOf('long', 100) }));
valid('long-key', 'A key longer than an HMAC block', open, under({ length: 80 }));
const P_SHA1 = `${CONVERSATION['200512'][1]}/dk/p_sha1`;
const named = valid('algorithm', 'The Algorithm attribute names P_SHA1', DERIVED, under({ algorithm: P_SHA1 }));
function chain(links) {
  let last = { keyInfo: m.toEncryptedKey, secret: KEY };
  let tokens = key;
  for (let link = 1; link <= links; link++) {
    last = derive(`link${link}`, last.keyInfo, last.secret, { length: 24 });
    tokens += last.token;
  }
  return signedWith(tokens, last);
}
const chained = valid('chain', 'A key is derived from a derived key', DERIVED, advisory(chain(2)));
function implying(length) {
  const { secret } = derive('implied', '', KEY, { length });
  const attributes = {
    'xmlns:wsc': CONVERSATION['200512'][0],
    'wsc:Nonce': m.base64(bytesOf('implied', 16)),
    'wsc:Length': length,
  };
  const target = m.element('wsse:Reference', { URI: '#key', ValueType: `${WSS11}EncryptedKey` });
  return signedWith(key, { secret, keyInfo: m.pointer(target, `${WSS11}EncryptedKey`, attributes) });
}
const implied = valid('implied', 'A Nonce on the reference implies the key', DERIVED, {
  message: implying(24),
  policy: deriving('RequireImpliedDerivedKeys'),
  basis: 'WS-SecureConversation 1.3, Implied Derived Keys',
});

const xml = plain.message;
invalid(
  'nonce-changed',
  'The Nonce is changed',
  plain,
  'signature',
  m.editBytes(xml, 'wsc:Nonce', () => m.NONCE),
);
invalid(
  'offset-ignored',
  'The key is from the start although there is an Offset',
  offset,
  'signature',
  m.edit(xml, '<wsc:Length>', '<wsc:Offset>7</wsc:Offset>$&'),
);
invalid(
  'generation-ignored',
  'The key is from the start although there is a Generation',
  generation,
  'signature',
  m.edit(xml, '<wsc:Length>', '<wsc:Generation>2</wsc:Generation>$&'),
);
invalid(
  'single-label',
  'The default Label is taken once, not twice',
  label,
  'signature',
  m.without(under({ label: 'WS-SecureConversation' }), 'wsc:Label'),
);

({ invalid } = group('derived', { basis: 'WS-SecureConversation 1.3, Deriving Keys', threat: 'derivation' }));
const SHORT = { faults: [TOKEN, SECURITY, ALGORITHM] };
invalid('length-1', 'The key is one byte', open, 'algorithms', { message: under({ length: 1 }), ...SHORT });
invalid('length-15', 'The key is 15 bytes', open, 'algorithms', advisory(under({ length: 15 }), SHORT));
invalid('length-negative', 'The Length is negative', plain, 'derivation', m.edit(xml, '>24<', '>-24<'));
invalid(
  'length-100000',
  'The key is 100,000 bytes',
  open,
  'limits',
  advisory(under({ length: 100_000 }), { faults: [TOKEN, SECURITY] }),
);
invalid(
  'offset-100000',
  'The key starts 100,000 bytes into the stream',
  offset,
  'limits',
  advisory(under({ offset: 100_000 }), { faults: [TOKEN, SECURITY] }),
);
invalid(
  'generation-4000',
  'The key is of generation 4,000',
  generation,
  'limits',
  advisory(under({ generation: 4000 }), { faults: [TOKEN, SECURITY] }),
);
invalid('generation-and-offset', 'The token has both a Generation and an Offset', offset, 'derivation', {
  message: under({ generation: 0, offset: 0 }),
  threat: 'ambiguity',
  advisory: true,
});
invalid('no-nonce', 'The token has no Nonce', plain, 'derivation', under({ nonce: undefined }));
invalid('implied-length-1', 'An implied key is one byte', implied, 'algorithms', { message: implying(1), ...SHORT });
invalid('own-source', 'The key is derived from itself', plain, 'derivation', {
  message: m.edit(xml, m.toEncryptedKey, m.direct('#derived')),
  faults: [TOKEN, SECURITY, UNAVAILABLE, 'wsc:UnknownDerivationSource'],
});
invalid(
  'no-source',
  'The token does not say what it is derived from',
  plain,
  'derivation',
  advisory(m.edit(xml, m.toEncryptedKey, ''), {
    faults: ['wsc:UnknownDerivationSource', TOKEN, SECURITY, UNAVAILABLE],
  }),
);
invalid(
  'chain-8',
  'A chain of eight derived keys',
  chained,
  'limits',
  advisory(chain(8), { faults: [TOKEN, SECURITY] }),
);
invalid('algorithm-unknown', 'The function is one that nobody has defined', named, 'derivation', {
  message: m.edit(named.message, P_SHA1, 'urn:example:none'),
  faults: [ALGORITHM, TOKEN, SECURITY],
  advisory: true,
});
const fromCertificate = derive('derived', m.toCertificate(), DERIVED.keys[0].der, { length: 24 });
invalid('from-certificate', 'The key is derived from a certificate, which is public', plain, 'key-kind', {
  message: signedWith(m.certificateToken(DERIVED.keys[0]) + fromCertificate.token, fromCertificate),
  threat: 'key-confusion',
});

({ invalid } = group('derived', { basis: 'WS-SecurityPolicy 1.2, Derived Keys Properties', threat: 'unenforced' }));
invalid(
  'not-derived',
  'The key itself signs where the policy demands a derived one',
  plain,
  'policy',
  signedWith(key, { secret: KEY, keyInfo: m.toEncryptedKey }),
);
invalid('explicit-for-implied', 'An explicit key where the policy demands an implied one', implied, 'policy', xml);
invalid('shorter-than-suite', 'The key has 16 bytes where Basic256 has 24', plain, 'algorithms', {
  message: under({ length: 16 }),
  threat: 'downgrade',
});
