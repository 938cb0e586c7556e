import { quote } from '../../errors.js';
import type { Direction } from '../../requirements/index.js';
import { ADDRESSING_NAMESPACES, type MessagePart } from '../../soap/index.js';
import { isNcName, type Element } from '../../xml/index.js';
import { distinct } from '../checks/values.js';
import { booleanOf, invalidAt, keyword, requiredAttribute, standardUri } from '../wse2/syntax.js';
import { sectionsOf } from './syntax.js';

export interface MessageProtection {
  readonly signed: readonly MessagePart[];
  readonly encryptBody: boolean;
}

export type Protection = Readonly<Record<Direction, MessageProtection>>;

const EVERYTHING: readonly MessagePart[] = [{ kind: 'addressing' }, { kind: 'timestamp' }, { kind: 'body' }];

/** What WSE's wizard writes, and what applies where a file says nothing. */
export const FULL_PROTECTION: Protection = {
  request: { signed: EVERYTHING, encryptBody: true },
  response: { signed: EVERYTHING, encryptBody: true },
  fault: { signed: EVERYTHING, encryptBody: false },
};

const SIGNATURE_OPTIONS: Readonly<Record<string, readonly MessagePart[]>> = {
  IncludeNone: [],
  IncludeAddressing: [{ kind: 'addressing' }],
  IncludeTimestamp: [{ kind: 'timestamp' }],
  IncludeSoapBody: [{ kind: 'body' }],
  ...Object.fromEntries(
    ['Action', 'FaultTo', 'From', 'MessageID', 'Recipient', 'RelatesTo', 'ReplyTo', 'To'].map((name) => [
      `Include${name}`,
      Object.values(ADDRESSING_NAMESPACES).map((namespace) => ({ kind: 'header', namespace, name })),
    ]),
  ),
};

export function readHeader(element: Element): MessagePart {
  const namespace = standardUri(element.attribute('namespace') ?? '');
  const name = requiredAttribute(element, 'name');
  if (!isNcName(name)) throw invalidAt(element, `must name a header without a prefix, not ${quote(name)}`);
  return { kind: 'header', namespace, name };
}

function readMessage(element: Element | undefined, usual: MessageProtection): MessageProtection {
  if (!element) return usual;
  const options = element
    .attribute('signatureOptions')
    ?.trim()
    .split(/[\s,]+/);
  const signed = options?.flatMap((option) => keyword(element, 'signature option', option, SIGNATURE_OPTIONS));
  const headers = sectionsOf(element, 'signedHeader*').get('signedHeader')!.map(readHeader);
  return {
    signed: distinct([...(signed ?? usual.signed), ...headers]),
    encryptBody: booleanOf(element, 'encryptBody', element.attribute('encryptBody')) ?? usual.encryptBody,
  };
}

/** The protection of each request action, and under `undefined` that of all the others. */
export function readProtections(elements: readonly Element[]): Map<string | undefined, Protection> {
  const protections = new Map<string | undefined, Protection>();
  for (const element of elements) {
    const action = element.attribute('requestAction')?.trim();
    if (action === '') throw invalidAt(element, 'has an empty requestAction; leave the attribute out for the default');
    if (protections.has(action)) throw invalidAt(element, 'has the same requestAction as an earlier one');
    const messages = sectionsOf(element, 'request', 'response', 'fault');
    const read = (direction: Direction): MessageProtection =>
      readMessage(messages.get(direction)![0], FULL_PROTECTION[direction]);
    protections.set(action, { request: read('request'), response: read('response'), fault: read('fault') });
  }
  if (!protections.has(undefined)) protections.set(undefined, FULL_PROTECTION);
  return protections;
}
