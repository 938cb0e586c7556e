import { SECURITY } from '../catalogue.js';
import { ADDRESSED, group, SEALED, SIGNED, USERS } from '../design.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { encrypt, encryptedKey, PARTS, signed, wss4j } from '../protect.js';
import { ORDERS } from '../uris.js';
import { sealed } from './order.js';
import { byWss4j, plain } from './signature.js';
import { SIGN } from './bindings.js';

let { valid, invalid } = group('property', {
  basis: 'WS-SecurityPolicy 1.2, Security Binding Properties and Protection Assertions',
  threat: 'unenforced',
});
const strict = valid('strict', 'Under Strict, each thing is declared before it is used', plain, {
  policy: p.signing({ layout: 'Strict' }),
});
const reordered = (name) => m.append(m.without(plain.message, name), m.markupOf(plain.message, name));
invalid(
  'strict-token-late',
  'Under Strict, the token follows its signature',
  strict,
  'policy',
  reordered('wsse:BinarySecurityToken'),
);
const first = valid('timestamp-first', 'The Timestamp comes first under LaxTsFirst', plain, {
  policy: p.signing({ layout: 'LaxTsFirst' }),
});
invalid(
  'timestamp-not-first',
  'The Timestamp comes last under LaxTsFirst',
  first,
  'policy',
  reordered('wsu:Timestamp'),
);
const last = valid('timestamp-last', 'The Timestamp comes last under LaxTsLast', byWss4j, {
  policy: p.signing({ layout: 'LaxTsLast' }),
});
invalid('timestamp-not-last', 'The Timestamp comes first under LaxTsLast', last, 'policy', plain.message);
const protectedToken = valid('protect-tokens', 'The signature covers its own token', SIGNED, {
  message: signed({ parts: [...PARTS, 'cert'] }),
  policy: p.signing({ more: ['ProtectTokens'] }),
});
invalid('token-unprotected', 'Under ProtectTokens, the token is not signed', protectedToken, 'coverage', plain.message);
const MARKED = { body: m.ORDER.replace('<o:Card', '$& wsu:Id="card"') };
const entire = valid('entire-parts', 'Only whole headers and the Body are signed', SIGNED, {
  message: signed({}, MARKED),
  policy: p.signing({ more: ['OnlySignEntireHeadersAndBody'] }),
});
invalid(
  'partial-reference',
  'Under OnlySignEntireHeadersAndBody, an element of the Body has a reference',
  entire,
  'policy',
  signed({ parts: [...PARTS, 'card'] }, MARKED),
);
const element = valid('signed-element', 'An element that an XPath selects is signed', SIGNED, {
  message: signed({ parts: ['card', 'time'] }, MARKED),
  policy: p.policy(p.asymmetric(), p.elements('Signed', '//o:Card')),
  signed: [],
});
invalid('signed-element-doubled', 'A second, unsigned element matches the XPath', element, 'coverage', {
  message: m.edit(element.message, '</o:Order>', '<o:Card>4112</o:Card>$&'),
  threat: 'wrapping',
});
const everything = valid('all-headers', 'An empty SignedParts demands the Body and every header', SIGNED, {
  message: await wss4j(`timestamp ${SIGN}`, { headers: m.ACCOUNT }),
  policy: p.policy(p.asymmetric(), p.parts('Signed')),
  signed: [...ADDRESSED, 'Account'],
});
invalid(
  'all-headers-one-added',
  'Under an empty SignedParts, a header is added',
  everything,
  'coverage',
  m.inHeader(everything.message, '<x:Note xmlns:x="urn:x"/>'),
);
const hideCard = (type) =>
  encrypt(signed({}, { tokens: m.timestamp() + encryptedKey({ list: ['data'] }) }), 'o:Card', { type });
const CARD = { ...SEALED, encrypted: ['Card'] };
const whole = valid('encrypted-element', 'An element that an XPath selects is encrypted', CARD, {
  message: hideCard('Element'),
  policy: p.signing({}, p.elements('Encrypted', '//o:Card')),
});
const content = valid(
  'content-encrypted-element',
  'The content of an element that an XPath selects is encrypted',
  CARD,
  { message: hideCard('Content'), policy: p.signing({}, p.elements('ContentEncrypted', '//o:Card')) },
);
invalid(
  'only-content-encrypted',
  'Only the content is encrypted where the element should be',
  whole,
  'coverage',
  content.message,
);
const withAccount = signed({}, { headers: m.ACCOUNT });
const part = valid('required-part', 'A header that RequiredParts names is present', SIGNED, {
  message: withAccount,
  policy: p.signing({}, p.parts('Required', p.ACCOUNT_HEADER)),
});
invalid(
  'required-part-other-namespace',
  'The required header is of another namespace',
  part,
  'policy',
  m.edit(withAccount, `Account xmlns:o="${ORDERS}`, '$&:other'),
);
const required = valid('required-element', 'An element that RequiredElements selects is present', part, {
  policy: p.signing({}, p.elements('Required', '//o:Account')),
});
invalid('required-element-missing', 'The required element is missing', required, 'policy', plain.message);

({ valid, invalid } = group('alternative', { basis: 'WS-Policy 1.5, Policy Alternative', threat: 'unenforced' }));
const either = (...choices) =>
  p.policy(m.element('wsp:ExactlyOne', {}, ...choices.map((each) => m.element('wsp:All', {}, each))));
const PASSWORD = p.sp('SupportingTokens', p.sent('UsernameToken'));
const choice = valid('second', 'The message meets the second of two alternatives', plain, {
  policy: either(p.asymmetric({ suite: 'Basic256' }) + p.SIGNS + PASSWORD, p.asymmetric() + p.SIGNS),
  users: USERS,
});
invalid('mixed', "The first alternative's SHA-1 comes without its password", choice, 'policy', {
  message: signed({ algorithm: 'rsa-sha1', digest: 'sha1' }),
  threat: 'downgrade',
  faults: [SECURITY, 'wsse:UnsupportedAlgorithm'],
});
const UNKNOWN = '<x:Fingerprint xmlns:x="urn:example:unknown"/>';
const usable = valid(
  'unknown-assertion',
  'One alternative has an unknown assertion, and the message meets the other',
  sealed,
  { policy: either(p.asymmetric() + p.SIGNS + UNKNOWN, p.asymmetric() + p.SIGNS + p.ENCRYPTS) },
);
invalid(
  'unknown-assertion-skipped',
  'The message would meet an alternative only if its unknown assertion were skipped',
  usable,
  'policy',
  plain.message,
);
valid('ignorable', 'An unknown assertion is marked Ignorable', plain, {
  policy: p.signing({}, UNKNOWN.replace('/>', ' wsp:Ignorable="true"/>')),
  advisory: true,
});
valid('optional', 'An optional supporting token is left out', plain, {
  policy: p.signing({}, PASSWORD.replace('>', ' wsp:Optional="true">')),
});
