import type { VerifiedMessage } from '../evidence/index.js';
import type { Alternative } from '../requirements/index.js';
import {
  addAddressing,
  ADDRESSING_NAMESPACES,
  anonymousAddress,
  readAddressing,
  type AddressingVersion,
  type Envelope,
} from '../soap/index.js';
import type { Settings } from '../tokens/index.js';
import { insert, parseOwnXml, selfContained } from '../xml/index.js';
import { lack } from './lack.js';

export interface HeaderFacts {
  readonly settings: Settings;
  readonly isReply: boolean;
  readonly address?: string;
  readonly action?: string;
  readonly request?: VerifiedMessage;
}

/** The addressing headers that the alternative lists by name, and their version. */
function listedAddressing({ required }: Alternative): { version?: AddressingVersion; names: string[] } {
  const headers = required.flatMap(({ part }) => (part.kind === 'header' ? [part] : []));
  for (const [version, uri] of Object.entries(ADDRESSING_NAMESPACES)) {
    const names = headers.flatMap(({ namespace, name }) => (namespace === uri && name ? [name] : []));
    if (names.length > 0) return { version: version as AddressingVersion, names };
  }
  return { names: [] };
}

function newMessageId({ random }: Settings): string {
  const hex = random(16).toString('hex');
  return `urn:uuid:${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20)}`;
}

/** Adds the addressing headers that the alternative needs and the message lacks, and ties a protected reply to its request. */
export function addMissingAddressing(envelope: Envelope, alternative: Alternative, facts: HeaderFacts): void {
  const { settings, isReply, request, address } = facts;
  const listed = listedAddressing(alternative);
  const full =
    alternative.addressing !== undefined || alternative.required.some(({ part }) => part.kind === 'addressing');
  const relatesTo = request?.addressing.messageId;
  if (!full && !listed.version && !(relatesTo && alternative.signatures.length > 0)) return;

  const version =
    listed.version ??
    request?.addressing.version ??
    alternative.addressing?.version ??
    (settings.wse2 ? '2004/03' : '2005/08');
  const present = readAddressing(envelope).version;
  const demanded = alternative.addressing?.version;
  if (!isReply && present && demanded && present !== demanded)
    throw lack(
      `it needs WS-Addressing ${demanded}, but the message has headers of ${present}`,
      alternative.addressing?.location,
    );
  const anonymous = anonymousAddress(present ?? version);
  const wanted = (name: string, inFull: boolean): boolean => listed.names.includes(name) || (full && inFull);
  addAddressing(envelope, {
    version,
    relatesTo,
    action: wanted('Action', true) ? facts.action : undefined,
    messageId: wanted('MessageID', !isReply) ? newMessageId(settings) : undefined,
    // The two drafts make To mandatory, and ReplyTo too where a reply is expected.
    to: wanted('To', !isReply || version !== '2005/08')
      ? isReply
        ? (request?.addressing.replyTo ?? anonymous)
        : address
      : undefined,
    replyTo: wanted('ReplyTo', !isReply) ? anonymous : undefined,
    from: wanted('From', false) ? (isReply && address) || anonymous : undefined,
  });
  if (full && readAddressing(envelope).action === undefined) {
    throw lack(
      'it needs WS-Addressing, but the message has no Action; pass the action option',
      alternative.addressing?.location,
    );
  }
}

export async function addCustomHeaders(envelope: Envelope, { custom = [] }: Alternative): Promise<void> {
  for (const requirement of custom) {
    for (const xml of (await requirement.headers?.()) ?? [])
      insert(envelope.ensureHeader(), selfContained(parseOwnXml(xml).root));
  }
  if (custom.length > 0) envelope.check();
}
