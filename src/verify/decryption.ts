import { createHash } from 'node:crypto';
import {
  ciphertextFingerprint,
  decryptBytes,
  decryptionFailed,
  isMalleable,
  readEncryptedData,
  type EncryptedData,
} from '../encrypt/index.js';
import { ParserError } from '../errors.js';
import type { DecryptionEvidence } from '../evidence/index.js';
import { binaryContent, isAddressingHeader, onlyChild, refuse, WSSE, WSSE11, XENC } from '../soap/index.js';
import type { KeyUse, ReceiveContext } from '../tokens/index.js';
import { elementsOf, isBlank, replace, type Bindings, type Element, type Part } from '../xml/index.js';

/** The EncryptedData that a DataReference means. WCF points at the EncryptedHeader around it. */
export function encryptedDataAt(target: Element): Element {
  const data = target.is(WSSE11, 'EncryptedHeader') ? onlyChild(target) : target;
  if (data.is(XENC, 'EncryptedData')) return data;
  throw refuse(data, 'is named in a ReferenceList, but is not EncryptedData');
}

/** What the plaintext will take the place of. */
function replacedBy(data: Element, { envelope }: ReceiveContext): Element {
  const parent = data.parent!;
  if (!parent.is(WSSE11, 'EncryptedHeader')) return data;
  if (parent.parent !== envelope.header) throw refuse(parent, 'is not a child of the SOAP Header');
  onlyChild(parent);
  return parent;
}

/**
 * Puts the plaintext in the ciphertext's place. `listKey` is the EncryptedKey that holds the ReferenceList, if one does.
 * `inherited` gives the namespaces that the plaintext may take from its host, if not all.
 */
export async function decrypt(
  element: Element,
  listKey: KeyUse | undefined,
  context: ReceiveContext,
  inherited: (host: Element) => Bindings | undefined,
): Promise<Omit<DecryptionEvidence, 'step' | 'alsoFor'>> {
  const data = readEncryptedData(element, context.gate);
  if (!data.type) throw refuse(element, 'should have the Type Element or Content');
  const replaced = replacedBy(element, context);
  const host = replaced.parent!;
  checkPlace(element, host, context);
  context.budget.spend('nodes', host.parts.length);
  if (!listKey && !data.keyInfo) throw refuse(element, 'has no KeyInfo to say which key opens it', 'token-unavailable');
  const key = listKey ?? (await context.resolve(data.keyInfo!));
  const ciphertext = binaryContent(data.cipherValue);

  if (data.cipher.mode === 'cbc') context.conceal();
  const { cipher } = data;
  const plaintext = decryptBytes(cipher, contentKey(data, key), ciphertext);
  const produced = splice(replaced, plaintext, inherited(host));
  context.envelope.check();
  const elements = elementsOf(produced);
  const single = elements.length === 1 && produced.every((part) => part === elements[0] || isBlank(part));
  if ((data.type === 'Element' || host === context.envelope.header) && !single) throw decryptionFailed();
  if (host === context.envelope.header && elements[0]!.is(WSSE, 'Security'))
    throw refuse(replaced, 'hides a Security header');
  // Peers encrypt an empty Body without signing its key, and no real content fits the one block that it takes.
  const isEmptyBody = host === context.envelope.body && plaintext.length === 0;
  const malleable = !isEmptyBody && isMalleable(cipher, plaintext.length, elements.length > 0);
  return { key, cipher, replaced, host, produced, malleable, fingerprint: ciphertextFingerprint(ciphertext) };
}

/** Addressing values other than To are echoed in a reply, and most of the Security header is read by nobody who would notice. */
function checkPlace(data: Element, host: Element, { envelope, security }: ReceiveContext): void {
  const block = host.lineage.find(({ parent }) => parent === envelope.header);
  const inToken = host.parent === security && host.is(WSSE, 'UsernameToken');
  if (
    block &&
    ((isAddressingHeader(block) && block.name !== 'To') || (block === security && host !== security && !inToken))
  ) {
    throw refuse(data, 'is not expected at this place');
  }
}

/** A key of the wrong length fails as any wrong key does: an early error would tell what RSA 1.5 padding had held. */
function contentKey({ element, cipher: { keyBytes } }: EncryptedData, { token }: KeyUse): Buffer {
  if (!token.secret) throw refuse(element, 'points at a token that has no secret key', 'token-invalid');
  const secret = token.secret(keyBytes);
  return (secret.length < keyBytes ? createHash('sha256').update(secret).digest() : secret).subarray(0, keyBytes);
}

function splice(replaced: Element, plaintext: Buffer, bindings: Bindings | undefined): Part[] {
  try {
    return replace(replaced, plaintext, bindings);
  } catch (error) {
    if (!(error instanceof ParserError) || error.code === 'limit-exceeded') throw error;
  }
  // The parser's message would quote plaintext.
  if (!bindings) throw decryptionFailed();
  splice(replaced, plaintext, undefined);
  const remedy = 'the sender has to declare it in the plaintext, or name it in the InclusiveNamespaces';
  throw refuse(
    replaced,
    `is signed as ciphertext, but its plaintext uses a namespace that no signature covers; ${remedy}`,
  );
}
