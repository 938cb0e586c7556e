import { CHECK, SECURITY, SENDER } from '../catalogue.js';
import { ADDRESSED, advisory, group, SIGNED } from '../design.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { PARTS, signed } from '../protect.js';
import { WSA_WSE3 } from '../uris.js';
import { byWss4j, plain } from './signature.js';

const xml = plain.message;
export const body = m.markupOf(xml, 'soap:Body');
const FORGED = `<soap:Body>${m.tampered(m.ORDER)}</soap:Body>`;
export const wrapper = (content) => `<w:Wrapper xmlns:w="urn:example:wrapper">${content}</w:Wrapper>`;
const withForgedBody = m.swap(xml, 'soap:Body', FORGED);
const moved = (text, name, replacement = '') =>
  m.inHeader(m.swap(text, name, replacement), wrapper(m.markupOf(text, name)));

const { valid, invalid } = group('wrapping', {
  basis: 'XML Signature Best Practices, on checking what was signed and where',
  threat: 'wrapping',
});

invalid(
  'body-in-header',
  'The signed Body is moved into a header, and a forged one takes its place',
  plain,
  'coverage',
  moved(xml, 'soap:Body', FORGED),
);
invalid(
  'body-in-body',
  'The signed Body is moved inside a forged one',
  plain,
  'coverage',
  m.edit(withForgedBody, '</soap:Body>', (end) => wrapper(body) + end),
);
invalid(
  'body-in-object',
  'The signed Body is moved into an Object of the Signature',
  plain,
  'coverage',
  m.edit(withForgedBody, '</ds:Signature>', (end) => `<ds:Object>${body}</ds:Object>${end}`),
);
invalid('body-as-header', 'The signed Body becomes a header block', plain, 'coverage', {
  message: m.inHeader(withForgedBody, body),
  faults: [SECURITY, CHECK, SENDER],
});
invalid(
  'same-id-before',
  'A forged Body has the Id of the signed one, which comes first',
  plain,
  'unique-ids',
  moved(xml, 'soap:Body', m.tampered(body)),
);
invalid(
  'same-id-after',
  'A forged Body has the Id of the signed one, which is inside it',
  plain,
  'unique-ids',
  m.edit(m.tampered(xml), '</soap:Body>', (end) => wrapper(body) + end),
);
invalid(
  'same-id-unqualified',
  "A header has the Body's Id in an attribute of no namespace",
  plain,
  'unique-ids',
  advisory(m.inHeader(xml, '<w:Note xmlns:w="urn:example:wrapper" Id="body"/>')),
);
invalid(
  'same-id-unreferenced',
  'Two headers share a wsu:Id that nothing refers to',
  plain,
  'unique-ids',
  advisory(m.inHeader(xml, wrapper('<a wsu:Id="x"/><b wsu:Id="x"/>')), {
    basis: 'SOAP Message Security 1.1, Id Attribute',
  }),
);
valid(
  'application-ids',
  'Application data repeats an id attribute of its own',
  SIGNED,
  signed({}, { body: '<lines><line id="1"/><line id="1"/></lines>' }),
);
invalid(
  'second-body',
  'A forged Body follows the signed one',
  plain,
  'envelope',
  m.edit(xml, '</soap:Envelope>', `${FORGED}$&`),
);
invalid(
  'first-body',
  'A forged Body comes before the signed one',
  plain,
  'envelope',
  m.edit(xml, '</soap:Header>', `$&${FORGED}`),
);
invalid(
  'second-header',
  'A second Header follows the first',
  plain,
  'envelope',
  m.edit(xml, '</soap:Header>', `$&<soap:Header>${m.ACCOUNT}</soap:Header>`),
);
invalid(
  'second-to',
  'An unsigned To joins the signed one',
  plain,
  'envelope',
  m.inHeader(xml, '<wsa:To>https://elsewhere.invalid/</wsa:To>'),
);
invalid(
  'action-of-another-version',
  'An unsigned Action of another WS-Addressing version is added',
  plain,
  'envelope',
  advisory(m.inHeader(xml, `<Action xmlns="${WSA_WSE3}">urn:example:orders/Cancel</Action>`)),
);
invalid('second-security', 'A second Security header has the same role', plain, 'header', {
  message: m.inHeader(xml, '<wsse:Security/>'),
  basis: 'SOAP Message Security 1.1, Security Header',
});
invalid(
  'timestamp-replaced',
  'The signed Timestamp is moved aside for a later one',
  plain,
  'coverage',
  moved(xml, 'wsu:Timestamp', m.timestamp(m.time(5), m.time(305)).replace(' wsu:Id="time"', '')),
);
invalid(
  'action-replaced',
  'The signed Action is moved aside for another',
  plain,
  'coverage',
  moved(xml, 'wsa:Action', '<wsa:Action>urn:example:orders/Cancel</wsa:Action>'),
);
invalid('to-hidden', 'The signed To is moved aside, so that it seems absent', plain, 'coverage', moved(xml, 'wsa:To'));
invalid(
  'signature-outside',
  'The Signature is moved out of the Security header',
  plain,
  'coverage',
  moved(xml, 'ds:Signature'),
);
invalid(
  'token-outside',
  "The signer's token is moved out of the Security header",
  plain,
  'policy',
  advisory(moved(xml, 'wsse:BinarySecurityToken')),
);
invalid(
  'whole-envelope',
  'A signed envelope is carried in the header of a forged one',
  byWss4j,
  'coverage',
  m.envelope({ security: null, headers: wrapper(byWss4j.message), body: m.tampered(m.ORDER) }),
);
const account = valid('listed-header', 'An application header that the policy lists is signed', SIGNED, {
  policy: p.signing({}, p.parts('Signed', p.ACCOUNT_HEADER)),
  message: signed({ parts: [...PARTS, 'account'] }, { headers: m.ACCOUNT }),
  signed: [...ADDRESSED, 'Account'],
});
const otherAccount = m.ACCOUNT.replace(' wsu:Id="account"', '').replace('A-17', 'B-99');
invalid(
  'listed-header-doubled',
  'An unsigned namesake joins the listed header',
  account,
  'coverage',
  m.inHeader(account.message, otherAccount),
);
invalid(
  'listed-header-replaced',
  'The listed header is moved aside for another',
  account,
  'coverage',
  moved(account.message, 'o:Account', otherAccount),
);
invalid(
  'child-for-body',
  "Only the Body's child is signed",
  plain,
  'coverage',
  signed({ parts: ['order', ...PARTS.slice(1)] }, { body: m.ORDER.replace('<o:Order', '$& wsu:Id="order"') }),
);
