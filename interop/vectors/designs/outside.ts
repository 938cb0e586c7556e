import { CHECK, SECURITY } from '../catalogue.js';
import { advisory, group, SIGNED } from '../design.js';
import * as m from '../markup.js';
import { resign, signed } from '../protect.js';
import { ABSENT_FILE, uriOf } from '../uris.js';
import { plain } from './signature.js';
import { wrapper } from './wrapping.js';

let { valid, invalid } = group('outside', {
  basis: 'XML Signature Best Practices, on external references and transforms',
  threat: 'reaching-outside',
});

const xml = plain.message;
const NO_DTD = 'SOAP 1.1, Relation to XML';
invalid('doctype', 'The message has a document type declaration', plain, 'xml', {
  message: `<!DOCTYPE soap:Envelope>${xml}`,
  basis: NO_DTD,
});
invalid('internal-entity', 'An entity stands for signed text', plain, 'xml', {
  message: `<!DOCTYPE soap:Envelope [<!ENTITY card "4111">]>${m.edit(xml, 'Card>4111', 'Card>&card;')}`,
  basis: NO_DTD,
});
invalid('external-entity', 'An unsigned header uses an external entity', plain, 'xml', {
  message: `<!DOCTYPE soap:Envelope [<!ENTITY file SYSTEM "${ABSENT_FILE}">]>${m.inHeader(xml, wrapper('&file;'))}`,
  basis: NO_DTD,
});
invalid(
  'external-reference',
  'A signed reference names a file',
  plain,
  'local-only',
  resign(m.edit(xml, /<ds:Reference URI="#to">.*?<\/ds:Reference>/, (text) => text + text.replace('#to', ABSENT_FILE))),
);
invalid(
  'external-token',
  'The token reference names a file',
  plain,
  'key-resolution',
  m.edit(xml, 'URI="#cert"', `URI="${ABSENT_FILE}"`),
);
invalid(
  'retrieval-method',
  'KeyInfo holds a RetrievalMethod',
  plain,
  'local-only',
  advisory(m.swap(xml, 'wsse:SecurityTokenReference', `<ds:RetrievalMethod URI="${ABSENT_FILE}"/>`)),
);
const transformed = (algorithm, content) =>
  signed({
    template: (text) =>
      text.replace(
        '<ds:Transforms>',
        (start) => `${start}<ds:Transform Algorithm="${algorithm}">${content}</ds:Transform>`,
      ),
  });
const STYLESHEET =
  '<x:stylesheet xmlns:x="http://www.w3.org/1999/XSL/Transform" version="1.0"><x:template match="/"><same/></x:template></x:stylesheet>';
invalid(
  'xslt',
  'A stylesheet gives every Body the same digest, and the Body is changed',
  plain,
  'local-only',
  m.tampered(transformed('http://www.w3.org/TR/1999/REC-xslt-19991116', STYLESHEET)),
);
invalid('xpath-filter', 'An XPath transform leaves the card number unsigned, and it is changed', plain, 'coverage', {
  message: m.tampered(
    transformed(
      'http://www.w3.org/TR/1999/REC-xpath-19991116',
      "<ds:XPath>not(ancestor-or-self::*[local-name()='Card'])</ds:XPath>",
    ),
  ),
  faults: [SECURITY, CHECK, 'wsse:UnsupportedAlgorithm'],
  threat: 'wrapping',
});

({ valid, invalid } = group('limits', {
  basis: 'XML Signature Best Practices, on denial of service',
  threat: 'exhaustion',
}));
const nested = (depth) => '<a>'.repeat(depth) + '</a>'.repeat(depth);
const deep = valid('depth-60', 'The Body is nested 60 deep', SIGNED, signed({}, { body: nested(60) }));
const numbered = (count, write) => Array.from({ length: count }, (_, index) => write(index.toString(36))).join('');
invalid(
  'depth-1500',
  'An unsigned header is nested 1,500 deep',
  deep,
  'limits',
  advisory(m.inHeader(deep.message, wrapper(nested(1500)))),
);
invalid(
  'attributes',
  'An unsigned element has 1,000 attributes',
  plain,
  'limits',
  advisory(m.inHeader(xml, wrapper(`<e${numbered(1000, (name) => ` a${name}=""`)}/>`))),
);
invalid(
  'namespaces',
  'Four nested elements declare 200 namespaces each',
  plain,
  'limits',
  advisory(
    m.inHeader(
      xml,
      wrapper(
        numbered(4, (level) => `<e${numbered(200, (name) => ` xmlns:p${level}${name}="u:"`)}>`) + '</e>'.repeat(4),
      ),
    ),
  ),
);
invalid(
  'transforms',
  'A reference has 30 transforms',
  plain,
  'limits',
  advisory(
    signed({
      template: (text) =>
        text.replace(
          '<ds:Transforms>',
          `$&${`<ds:Transform Algorithm="${uriOf('enveloped-signature')}"/>`.repeat(29)}`,
        ),
    }),
  ),
);
const laughs = numbered(5, (level) => `<!ENTITY e${Number(level) + 1} "${`&e${level};`.repeat(8)}">`);
invalid('entity-expansion', 'Entities multiply 32,768 times', plain, 'xml', {
  message: `<!DOCTYPE soap:Envelope [<!ENTITY e0 "a">${laughs}]>${m.inHeader(xml, wrapper('&e5;'))}`,
  basis: NO_DTD,
});
