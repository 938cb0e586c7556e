import { SENDER } from '../catalogue.js';
import { advisory, group, SIGNED } from '../design.js';
import * as m from '../markup.js';
import { PARTS, resign, sign, signed } from '../protect.js';
import { SOAP11, SOAP12 } from '../uris.js';
import { plain } from './signature.js';
import { body, wrapper } from './wrapping.js';

let { valid, invalid } = group('syntax', { basis: 'XML Signature 1.1, Core Signature Syntax', threat: 'ambiguity' });

const xml = plain.message;
const forged = signed({}, { body: m.tampered(m.ORDER) });
const digestOf = (text) => /DigestValue>([^<]+)/.exec(text)[1];
const signedInfo = (text) => m.markupOf(text, 'ds:SignedInfo');
valid(
  'comment-in-digest',
  'A comment splits a DigestValue, which is read whole',
  plain,
  advisory(m.edit(xml, digestOf(xml), (text) => `${text.slice(0, 8)}<!---->${text.slice(8)}`)),
);
invalid(
  'digest-in-comment',
  'The digest of a forged Body stands in a comment before the signed digest',
  plain,
  'signature',
  m.edit(m.tampered(xml), digestOf(xml), (text) => `<!--${digestOf(forged)}-->${text}`),
);
invalid(
  'signed-info-before',
  "A forged Body's SignedInfo comes before the signed one",
  plain,
  'signature-syntax',
  m.swap(m.tampered(xml), 'ds:SignedInfo', signedInfo(forged) + signedInfo(xml)),
);
invalid(
  'signed-info-after',
  "A forged Body's SignedInfo follows the signed one",
  plain,
  'signature-syntax',
  m.swap(m.tampered(xml), 'ds:SignedInfo', signedInfo(xml) + signedInfo(forged)),
);
invalid(
  'two-digests',
  'A signed Reference has two DigestValues',
  plain,
  'signature-syntax',
  advisory(resign(m.edit(xml, m.markupOf(xml, 'ds:DigestValue'), '$&$&'))),
);
invalid(
  'two-values',
  'The Signature has two SignatureValues',
  plain,
  'signature-syntax',
  advisory(m.edit(xml, m.markupOf(xml, 'ds:SignatureValue'), '$&$&')),
);
invalid(
  'two-key-infos',
  'The Signature has two KeyInfos',
  plain,
  'signature-syntax',
  advisory(m.edit(xml, m.markupOf(xml, 'ds:KeyInfo'), '$&$&')),
);
invalid(
  'two-keys',
  'KeyInfo names a second key',
  plain,
  'signature-syntax',
  advisory(m.edit(xml, '</ds:KeyInfo>', '<ds:KeyName>administrator</ds:KeyName>$&'), {
    basis: 'Basic Security Profile 1.1, R5402',
  }),
);
invalid(
  'value-first',
  'SignatureValue comes before SignedInfo',
  plain,
  'signature-syntax',
  advisory(m.edit(xml, /(<ds:SignedInfo>.*<\/ds:SignedInfo>)(<ds:SignatureValue>[^<]+<\/ds:SignatureValue>)/, '$2$1')),
);
invalid(
  'no-references',
  'A signed SignedInfo has no Reference',
  plain,
  'signature-syntax',
  resign(m.edit(xml, /<ds:Reference .*<\/ds:Reference>/, '')),
);
invalid(
  'element-in-digest',
  'A signed DigestValue holds an element',
  plain,
  'signature-syntax',
  advisory(resign(m.edit(xml, '</ds:DigestValue>', '<ds:X/>$&'))),
);
invalid(
  'not-base64',
  'The SignatureValue holds characters outside base64',
  plain,
  'signature-syntax',
  advisory(m.edit(xml, '<ds:SignatureValue>', '$&****')),
);
invalid(
  'object',
  'The Signature carries an unsigned Object',
  plain,
  'signature-syntax',
  advisory(m.edit(xml, '</ds:Signature>', '<ds:Object>anything</ds:Object>$&')),
);
invalid(
  'quote-in-uri',
  "A signed reference's URI would find the Body if it were pasted into an XPath",
  plain,
  'signature-syntax',
  { message: resign(m.edit(xml, 'URI="#body"', `URI="#x' or @wsu:Id='body"`)), threat: 'injection' },
);

({ valid, invalid } = group('envelope', { basis: 'SOAP Message Security 1.1, Security Header' }));
const GATEWAY = 'urn:example:gateway';
valid(
  'foreign-security-header',
  'A Security header for another actor is left alone',
  plain,
  m.inHeader(xml, `<wsse:Security soap:actor="${GATEWAY}"><x:Unknown xmlns:x="urn:x"/></wsse:Security>`),
);
const actor = valid('actor', 'The receiver is the actor that the header names', SIGNED, {
  message: signed({}, { role: { 'soap:actor': GATEWAY } }),
  role: GATEWAY,
});
valid(
  'role',
  'The receiver has the SOAP 1.2 role that the header names',
  actor,
  signed({}, { soap: SOAP12, role: { 'soap:role': GATEWAY } }),
);
invalid(
  'other-actor',
  'The only Security header is for another actor',
  actor,
  'coverage',
  m.edit(actor.message, GATEWAY, 'urn:example:other'),
);
invalid(
  'unknown-child',
  'The Security header holds an element that nobody has defined',
  plain,
  'header',
  advisory(m.beforeSignature(xml, '<x:Unknown xmlns:x="urn:x"/>')),
);
({ invalid } = group('envelope', { basis: 'SOAP 1.1, SOAP Envelope; XML 1.0, Well-Formed XML Documents' }));
const unsigned = m.envelope({ security: m.timestamp() + m.certificateToken() });
invalid('unknown-version', 'The Envelope is of no SOAP version', plain, 'envelope', {
  message: sign(m.edit(unsigned, SOAP11, 'urn:example:soap')),
  faults: ['soap:VersionMismatch', SENDER],
});
invalid(
  'header-after-body',
  'The Header follows the Body',
  plain,
  'envelope',
  m.edit(m.without(xml, 'soap:Body'), '<soap:Header>', (start) => body + start),
);
invalid('truncated', 'The last end tag is missing', plain, 'xml', m.edit(xml, '</soap:Envelope>', ''));
invalid(
  'second-root',
  'A second Envelope follows the first',
  plain,
  'xml',
  xml + m.envelope({ security: null, to: null, action: null }).replace(' wsu:Id="body"', ''),
);
invalid('attribute-twice', 'An unsigned header has one attribute under two prefixes', plain, 'xml', {
  message: m.inHeader(xml, wrapper('<e xmlns:a="urn:a" xmlns:b="urn:a" a:n="1" b:n="2"/>')),
  threat: 'ambiguity',
});
invalid(
  'unbound-prefix',
  'An unsigned header uses a prefix that is not declared',
  plain,
  'xml',
  m.inHeader(xml, '<loose:Note/>'),
);
invalid('null-character', 'An unsigned header refers to the character 0', plain, 'xml', {
  message: m.inHeader(xml, wrapper('&#0;')),
  threat: 'injection',
});
valid('property-names', 'Ids and prefixes are the names of built-in properties', SIGNED, {
  message: sign(
    m.edit(m.edit(unsigned, 'Id="body"', 'Id="__proto__"'), m.ORDER, '<constructor:e xmlns:constructor="urn:a"/>'),
    { parts: ['__proto__', ...PARTS.slice(1)] },
  ),
  threat: 'injection',
});
