import { quote } from '../../errors.js';
import { WSSE, type MessagePart } from '../../soap/index.js';
import { isNcName, type Element } from '../../xml/index.js';
import { invalidAt, requiredText, standardUri, unsupported, type Unsupported } from './syntax.js';

const PART_DIALECT = 'http://schemas.xmlsoap.org/2002/12/wsse#part';

const FUNCTIONS = new Map<string, MessagePart>([
  ['Body', { kind: 'body' }],
  ['Timestamp', { kind: 'timestamp' }],
  ['UsernameToken', { kind: 'usernameTokens' }],
  ['Addressing', { kind: 'addressing' }],
]);

function headerPart(element: Element, argument: string): MessagePart {
  const header = element.resolveQName(argument);
  if (!header) throw invalidAt(element, `names the header ${quote(argument)}, whose prefix is not declared`);
  if (!isNcName(header.name)) throw invalidAt(element, `must name one header in Header(…), not ${quote(argument)}`);
  const namespace = standardUri(header.namespace);
  if (namespace === WSSE && header.name === 'Security') {
    throw invalidAt(element, 'names the Security header itself; name wse:Timestamp() or wse:UsernameToken() in it');
  }
  return { kind: 'header', namespace, name: header.name };
}

/** Reads the functions in a MessageParts or MessagePredicate element. */
export function readParts(element: Element): { is: 'parts'; parts: MessagePart[] } | Unsupported {
  const dialect = element.attribute('Dialect') ?? PART_DIALECT;
  if (standardUri(dialect) !== PART_DIALECT) {
    return unsupported(element, `the ${element.name} dialect ${quote(dialect)} is not supported; use ${PART_DIALECT}`);
  }
  const text = requiredText(element);
  const call = /\s*(?:[^\s:()]+:)?(\w+)\s*\(([^()]*)\)/y;
  const parts: MessagePart[] = [];
  while (call.lastIndex < text.length) {
    const at = call.lastIndex;
    const [, name = '', argument = ''] = call.exec(text) ?? [];
    const part = name === 'Header' ? headerPart(element, argument) : argument.trim() === '' && FUNCTIONS.get(name);
    if (!part) {
      const known = 'wsp:Body(), wsp:Header(name), wse:Timestamp(), wse:UsernameToken() or wse:Addressing()';
      throw invalidAt(element, `has ${quote(text.slice(at).trim(), 40)} where it needs ${known}`);
    }
    parts.push(part);
  }
  return { is: 'parts', parts };
}
