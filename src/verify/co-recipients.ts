import { decryptionFailed, readEncryptedKey, readReferenceList } from '../encrypt/index.js';
import { VerificationError } from '../errors.js';
import { equalBytes } from '../sign/index.js';
import { XENC } from '../soap/index.js';
import { readEncryptedKeyToken, type ReceiveContext, type Token } from '../tokens/index.js';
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
 * Opens the key that is for us, or else the first, whose failure then says what is missing. Of the others, only the
 * certificates that they name can be known, unless those are ours too.
 */
export async function openOurs(
  keys: readonly Element[],
  context: ReceiveContext,
  open: (key: Element) => Promise<Token>,
): Promise<{ token: Token; others: Token[] }> {
  const recipients = new Map<Element, Token | undefined>();
  for (const key of keys.length > 1 ? keys : []) recipients.set(key, await recipientOf(key, context));
  const ours = keys.find((key) => recipients.get(key)?.privateKey) ?? keys[0]!;
  const token = await open(ours);
  const others: Token[] = [];
  for (const [key, recipient] of recipients) {
    if (key === ours || recipient?.kind !== 'x509') continue;
    const twin = recipient.privateKey && (await readEncryptedKeyToken(key, context));
    if (twin && !equalBytes(twin.secret(), token.secret!())) throw decryptionFailed();
    others.push(recipient);
  }
  return { token, others };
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
