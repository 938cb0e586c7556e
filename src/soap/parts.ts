import type { Element } from '../xml/index.js';
import { isAddressingHeader } from './addressing.js';
import type { Envelope } from './envelope.js';
import { WSSE, WSSE11, WSU } from './namespaces.js';
import { selectXPath } from './xpath.js';

/** Parts of a message, chosen by position and never by Id. */
export type MessagePart =
  | { readonly kind: 'body' }
  /** Direct children of the Header. With no `name`, all those in the namespace. */
  | { readonly kind: 'header'; readonly namespace: string; readonly name?: string }
  /** Every header block but Security. With `targeted`, those for other roles are left out, unless they share a name with one of ours. */
  | { readonly kind: 'headers'; readonly targeted?: boolean }
  /** Every WS-Addressing header. */
  | { readonly kind: 'addressing' }
  | { readonly kind: 'timestamp' }
  | { readonly kind: 'usernameTokens' }
  /** The SignatureConfirmation elements. */
  | { readonly kind: 'confirmations' }
  | {
      readonly kind: 'xpath';
      readonly expression: string;
      readonly namespaces: Readonly<Record<string, string>>;
      /** For encryption: the elements' content, and not the elements. */
      readonly content?: boolean;
    };

export function selectPart(envelope: Envelope, part: MessagePart, role: string | undefined): Element[] {
  const inSecurity = (namespace: string, name: string): Element[] =>
    envelope.security(role)?.childrenNamed(namespace, name) ?? [];
  const blocks = (wanted: (block: Element) => boolean): Element[] =>
    envelope.headers.filter((block) => !block.is(WSSE, 'Security') && wanted(block));
  switch (part.kind) {
    case 'body':
      return [envelope.body];
    case 'header':
      return blocks(({ namespace, name }) => namespace === part.namespace && (part.name ?? name) === name);
    case 'headers':
      if (!part.targeted) return blocks(() => true);
      return blocks(namesakesOf(blocks((block) => envelope.targets(block, role) || isAddressingHeader(block))));
    case 'addressing':
      return blocks(isAddressingHeader);
    case 'timestamp':
      return inSecurity(WSU, 'Timestamp');
    case 'usernameTokens':
      return inSecurity(WSSE, 'UsernameToken');
    case 'confirmations':
      return inSecurity(WSSE11, 'SignatureConfirmation');
    case 'xpath':
      return selectXPath(envelope.document.root, part.expression, part.namespaces);
  }
}

function namesakesOf(blocks: readonly Element[]): (block: Element) => boolean {
  const nameOf = ({ namespace, name }: Element): string => `${name} ${namespace}`;
  const names = new Set(blocks.map(nameOf));
  return (block) => names.has(nameOf(block));
}

/** Whether the part exists. Of the addressing headers only Action is mandatory in every version and direction. */
export function hasPart(envelope: Envelope, part: MessagePart, role: string | undefined): boolean {
  return selectPart(envelope, part, role).some(({ name }) => part.kind !== 'addressing' || name === 'Action');
}

export function describePart(part: MessagePart): string {
  switch (part.kind) {
    case 'body':
      return 'the Body';
    case 'header':
      return part.name === undefined ? `the headers in ${part.namespace}` : `the ${part.name} header`;
    case 'headers':
      return 'every header';
    case 'addressing':
      return 'the addressing headers';
    case 'timestamp':
      return 'the Timestamp';
    case 'usernameTokens':
      return 'the UsernameToken';
    case 'confirmations':
      return 'the signature confirmations';
    case 'xpath':
      return `${part.content ? 'the content of' : 'the elements at'} ${part.expression}`;
  }
}
