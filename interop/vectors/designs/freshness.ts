import { EXPIRED, SECURITY } from '../catalogue.js';
import { advisory, group, SIGNED } from '../design.js';
import { bytesOf } from '../keys.js';
import * as m from '../markup.js';
import { signed } from '../protect.js';
import { ecdsa } from './algorithms.js';
import { plain } from './signature.js';
import { carrying, digest, fresh } from './username.js';

let { valid, invalid } = group('timestamp', { basis: 'SOAP Message Security 1.1, Security Timestamps' });

const stamped = (created, expires) => signed({}, { tokens: m.timestamp(created, expires) });
const MALFORMED = { faults: [SECURITY, EXPIRED] };

const last = valid('last-second', 'The message arrives a second before it expires', plain, { after: 299 });
invalid('expired', 'The message arrives 10 minutes after it expired', last, 'timestamp', { after: 900 });
invalid('just-expired', 'The message arrives a second after it expired', last, 'timestamp', {
  after: 301,
  advisory: true,
});
const ahead = valid('sender-ahead', "The sender's clock is 30 seconds ahead", plain, { after: -30 });
invalid('future', "The sender's clock is an hour ahead", ahead, 'timestamp', { after: -3600 });
valid(
  'seven-digits',
  'Times have seven decimals, as .NET writes them',
  SIGNED,
  stamped('2030-01-01T00:00:00.1234567Z', '2030-01-01T00:05:00.1234567Z'),
);
const offset = valid(
  'zone-offset',
  'Times are in a zone other than UTC',
  SIGNED,
  advisory(stamped('2030-01-01T02:00:00+02:00', '2030-01-01T02:05:00+02:00')),
);
invalid(
  'zone-ignored',
  'The times would be current only if their zone were ignored',
  offset,
  'timestamp',
  stamped('2030-01-01T00:00:00+02:00', '2030-01-01T00:05:00+02:00'),
);
const endless = valid('no-expires', 'A Timestamp with only Created', SIGNED, stamped(m.time(0), null));
invalid('no-expires-old', 'A Timestamp with only Created is a day old', endless, 'timestamp', { after: 86_400 });
invalid(
  'century',
  'A Timestamp that lasts for a century is a year old',
  plain,
  'timestamp',
  advisory(stamped(m.time(-31_536_000), '2129-01-01T00:00:00Z')),
);
invalid(
  'inverted',
  'Expires is before Created, and both are ahead',
  plain,
  'timestamp',
  advisory(stamped(m.time(40), m.time(20)), MALFORMED),
);
invalid(
  'no-zone',
  'Expires has no zone',
  plain,
  'timestamp',
  advisory(stamped(m.time(0), '2030-01-01T00:05:00'), MALFORMED),
);
invalid('not-a-time', 'Expires is a word', plain, 'timestamp', { message: stamped(m.time(0), 'never'), ...MALFORMED });
invalid('no-such-day', 'Created is the 32nd of December', plain, 'timestamp', {
  message: stamped('2029-12-32T00:00:00Z', m.time(300)),
  ...MALFORMED,
});
invalid('two-expires', 'A past Expires is followed by a future one', plain, 'timestamp', {
  message: signed(
    {},
    {
      tokens: m
        .timestamp(m.time(0), m.time(1))
        .replace('</wsu:Timestamp>', `<wsu:Expires>${m.time(300)}</wsu:Expires>$&`),
    },
  ),
  threat: 'ambiguity',
  ...MALFORMED,
});
invalid('twice', 'An unsigned Timestamp joins the signed one', plain, 'header', {
  message: m.append(plain.message, m.timestamp().replace(' wsu:Id="time"', '')),
  threat: 'ambiguity',
});
invalid('missing', 'There is no Timestamp where the policy demands one', plain, 'policy', {
  message: signed({ parts: ['body', 'action', 'to'] }, { tokens: '' }),
  basis: 'WS-SecurityPolicy 1.2, Timestamp Property',
  threat: 'unenforced',
});

({ valid, invalid } = group('replay', {
  basis: 'SOAP Message Security 1.1, Security Considerations: Replay',
  threat: 'replay',
}));
const after = ({ message }) => ({ earlier: [{ message }] });
const xml = plain.message;
const second = valid('same-second', 'Two different orders have the same Timestamp', plain, {
  ...after(plain),
  message: signed({}, { body: m.tampered(m.ORDER) }),
});
invalid('copy', 'A signed message is sent again', second, 'replay', xml);
invalid(
  'value-respelled',
  'The copy has a space in its SignatureValue',
  second,
  'replay',
  m.edit(xml, '<ds:SignatureValue>', '$& '),
);
invalid(
  'unsigned-header-added',
  'The copy has a further unsigned header',
  second,
  'replay',
  m.inHeader(xml, m.ACCOUNT),
);
invalid(
  'signature-renamed',
  "The copy's Signature has another Id",
  second,
  'replay',
  m.edit(xml, 'Id="signature"', 'Id="again"'),
);
invalid('late-copy', 'The copy comes a second before it expires', second, 'replay', { message: xml, after: 299 });
valid('forgery-first', 'A refused forgery does not shut out the original', plain, {
  earlier: [{ message: m.tampered(xml), fails: 'signature' }],
  advisory: true,
});

const ORDER_OF_P256 = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
const mirrored = m.editBytes(ecdsa.message, 'ds:SignatureValue', (value) => {
  const s = ORDER_OF_P256 - BigInt(`0x${value.toString('hex', 32)}`);
  return Buffer.concat([value.subarray(0, 32), Buffer.from(s.toString(16).padStart(64, '0'), 'hex')]);
});
const malleable = valid('ecdsa-other-form', 'The second valid form of an ECDSA value, on its own', ecdsa, mirrored);
invalid('ecdsa-mirrored', 'The copy has the second valid form of the ECDSA value', malleable, 'replay', after(ecdsa));

({ valid, invalid } = group('replay', { basis: 'UsernameToken Profile 1.1, on nonces and replay', threat: 'replay' }));
const first = carrying();
const renewed = valid('new-nonce', 'A user sends two digests, each with its own Nonce', digest, {
  ...after({ message: first }),
  message: carrying({ nonce: bytesOf('second nonce', 16) }),
});
invalid('token-reused', 'A digest is lifted into another order', renewed, 'replay', m.tampered(first));
invalid(
  'nonce-respelled',
  "The copy's Nonce has a line break in its base64",
  renewed,
  'replay',
  m.edit(first, m.base64(m.NONCE), (text) => `${text.slice(0, 8)}\n${text.slice(8)}`),
);
invalid('text-nonce-reused', 'A text password comes again with the same Nonce', fresh, 'replay', after(fresh));
