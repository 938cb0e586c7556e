import { readEncryptedKey, readReferenceList } from '../encrypt/index.js';
import { VerificationError } from '../errors.js';
import { XENC } from '../soap/index.js';
import type { ReceiveContext, Token } from '../tokens/index.js';
import type { Element } from '../xml/index.js';

function listOf(key: Element): string | undefined {
  const list = key.child(XENC, 'ReferenceList');
  return list && readReferenceList(list).sort().join(' ');
}

/** The other EncryptedKeys that list the same data: one content key, sent to several recipients. */
export function twinsOf(key: Element, { security }: ReceiveContext): Element[] {
  const others = security.childrenNamed(XENC, 'EncryptedKey').filter((other) => other !== key);
  const list = others.length > 0 ? listOf(key) : undefined;
  return list === undefined ? [] : others.filter((other) => listOf(other) === list);
}

/**
 * Picks the key that we can open, or else the first, whose failure then says what is missing. Of the others, only the
 * certificates that they name can be known.
 */
export async function pickOurs(
  keys: readonly Element[],
  context: ReceiveContext,
): Promise<{ ours: Element; others: Token[] }> {
  const recipients = new Map<Element, Token | undefined>();
  for (const key of keys) recipients.set(key, await recipientOf(key, context));
  const ours = keys.find((key) => recipients.get(key)?.privateKey) ?? keys[0]!;
  recipients.delete(ours);
  return { ours, others: [...recipients.values()].flatMap((token) => (token?.kind === 'x509' ? [token] : [])) };
}

async function recipientOf(key: Element, context: ReceiveContext): Promise<Token | undefined> {
  const { keyInfo } = readEncryptedKey(key, context.gate);
  try {
    return keyInfo && (await context.resolve(keyInfo)).token;
  } catch (error) {
    if (error instanceof VerificationError && error.code === 'token-unavailable') return undefined;
    throw error;
  }
}
