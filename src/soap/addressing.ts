import { ParserError } from '../errors.js';
import { insert, prefixFor, tag, type Content, type Element, type QName } from '../xml/index.js';
import type { Envelope } from './envelope.js';
import { WSA_2004_03, WSA_2004_08, WSA_2005_08 } from './namespaces.js';

export type AddressingVersion = '2004/03' | '2004/08' | '2005/08';

export const ADDRESSING_NAMESPACES: Readonly<Record<AddressingVersion, string>> = {
  '2004/03': WSA_2004_03,
  '2004/08': WSA_2004_08,
  '2005/08': WSA_2005_08,
};

const VERSIONS = new Map(
  Object.entries(ADDRESSING_NAMESPACES).map(([version, namespace]) => [namespace, version as AddressingVersion]),
);

/** The values of a message's WS-Addressing headers. */
export interface Addressing {
  readonly version?: AddressingVersion;
  readonly to?: string;
  readonly action?: string;
  readonly messageId?: string;
  /** The MessageID of the request that this answers. */
  readonly relatesTo?: string;
  readonly replyTo?: string;
  readonly from?: string;
}

export function anonymousAddress(version: AddressingVersion): string {
  return `${ADDRESSING_NAMESPACES[version]}${version === '2005/08' ? '' : '/role'}/anonymous`;
}

export function isAnonymous(address: string): boolean {
  return [...VERSIONS.values()].some((version) => anonymousAddress(version) === address);
}

export function isAddressingHeader(block: QName): boolean {
  return VERSIONS.has(block.namespace);
}

export function isMessageId(block: QName): boolean {
  return isAddressingHeader(block) && block.name === 'MessageID';
}

/** The RelatesTo that marks a reply, as opposed to one that states some other relationship. */
export function isReplyRelation(block: Element): boolean {
  if (!isAddressingHeader(block) || block.name !== 'RelatesTo') return false;
  return /(^|[:/])reply$/i.test(block.attribute('RelationshipType')?.trim() ?? 'reply');
}

/** Refuses repeated headers and mixed versions, since two readers could then take different values. */
export function readAddressing(envelope: Envelope): Addressing {
  const blocks = new Map<string, Element>();
  let namespace: string | undefined;
  for (const block of envelope.headers) {
    if (!isAddressingHeader(block) || (block.name === 'RelatesTo' && !isReplyRelation(block))) continue;
    if ((namespace ??= block.namespace) !== block.namespace)
      throw invalid(block, 'mixes two versions of WS-Addressing');
    if (blocks.has(block.name)) throw invalid(block, `has two ${block.name.slice(0, 80)} headers`);
    blocks.set(block.name, block);
  }
  if (namespace === undefined) return {};
  return {
    version: VERSIONS.get(namespace),
    to: blocks.get('To')?.shortText.trim(),
    action: blocks.get('Action')?.shortText.trim(),
    messageId: blocks.get('MessageID')?.shortText.trim(),
    relatesTo: blocks.get('RelatesTo')?.shortText.trim(),
    replyTo: blocks.get('ReplyTo')?.child(namespace, 'Address')?.shortText.trim(),
    from: blocks.get('From')?.child(namespace, 'Address')?.shortText.trim(),
  };
}

/** Adds the given headers, except those that the message has. The message's own version wins. */
export function addAddressing(envelope: Envelope, values: Addressing & { readonly version: AddressingVersion }): void {
  const present = readAddressing(envelope);
  const header = envelope.ensureHeader();
  const { prefix, declare } = prefixFor(header, ADDRESSING_NAMESPACES[present.version ?? values.version], 'wsa');
  const add = (name: string, key: keyof Addressing, content: Content = values[key]): void => {
    if (values[key] === undefined || present[key] !== undefined) return;
    insert(header, tag(`${prefix}:${name}`, declare, content));
  };
  add('Action', 'action');
  add('MessageID', 'messageId');
  add('RelatesTo', 'relatesTo');
  add('ReplyTo', 'replyTo', tag(`${prefix}:Address`, {}, values.replyTo));
  add('From', 'from', tag(`${prefix}:Address`, {}, values.from));
  add('To', 'to');
}

function invalid(block: Element, problem: string): ParserError {
  return new ParserError('soap-invalid', `the message ${problem}`, { location: block.location });
}
