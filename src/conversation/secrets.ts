import { AlgorithmGate } from '../algorithms/choice.js';
import type { AlgorithmChoice } from '../algorithms/tables.js';
import { offersOf } from '../enforce/choose-tokens.js';
import { lack } from '../enforce/lack.js';
import { readEncryptedKey } from '../encrypt/index.js';
import type { TransportFacts } from '../evidence/index.js';
import { Budget } from '../limits.js';
import { describeToken, type Alternative, type TokenRequirement } from '../requirements/index.js';
import { binaryContent, refuse, XENC, type TrustVersion } from '../soap/index.js';
import {
  describeReference,
  encryptKey,
  pointerOf,
  readEncryptedKeyToken,
  readReference,
  tokenKinds,
  writeReference,
  x509Kind,
  type KeyUse,
  type ReceiveContext,
  type SendContext,
  type Settings,
  type Token,
  type Use,
} from '../tokens/index.js';
import { tag, type Element, type Markup } from '../xml/index.js';
import { invalidTrust, KEY_BYTES, trustUri, type TrustMessage } from './trust-messages.js';

/** Whom a secret is encrypted to, where its message would not hide it. */
export interface Reader {
  readonly token: Token;
  readonly algorithms?: AlgorithmChoice;
}

/** Whether the Body will be hidden, whichever of the alternatives is used. */
export function hidesBody(alternatives: readonly Alternative[], transport: TransportFacts | undefined): boolean {
  const encryptsBody = ({ encryptions }: Alternative): boolean =>
    encryptions.some(({ parts }) => parts.some(({ kind }) => kind === 'body'));
  return transport?.tls === true || alternatives.every((each) => each.transport?.tls || encryptsBody(each));
}

/** A token that the Body of a WS-Trust message has to know before the message is secured. */
export async function openToken(
  requirement: TokenRequirement,
  use: Use,
  sending: Omit<SendContext, 'offers' | 'now'>,
): Promise<Token> {
  const kinds = tokenKinds(sending.settings);
  const context: SendContext = {
    ...sending,
    now: sending.settings.now(),
    offers: (wanted, forUse) => offersOf(kinds, wanted, forUse, context),
  };
  const offers = context.offers(requirement, use);
  if (typeof offers !== 'string') return offers[0]!.open();
  const purpose = use.signs ? 'to sign its token request' : 'to encrypt the key of its token request to';
  throw lack(`it needs ${describeToken(requirement)} ${purpose}, but ${offers}`, requirement.location);
}

/** Entropy as a key to wrap the issuer's own under, which is how WSE 2 answers. */
function entropyToken(entropy: Buffer): Token {
  return {
    kind: 'sharedKey',
    secret: () => entropy,
    unmet: () => undefined,
    reference: () => ({ form: 'name', name: 'RequestorEntropy' }),
  };
}

/** With no reader, the message itself has to hide the secret. */
export async function writeSecret(
  secret: Buffer,
  type: 'Nonce' | 'SymmetricKey',
  { version, reader, settings }: { version: TrustVersion; reader?: Reader; settings: Settings },
): Promise<Markup> {
  if (!reader) return tag('wst:BinarySecret', { Type: trustUri(version, type) }, secret);
  const encrypted = await encryptKey(secret, reader.token, reader.algorithms, settings);
  return encrypted.write(undefined, writeReference(reader.token.reference(undefined)));
}

/** Reads a BinarySecret or an EncryptedKey. `entropy` is what we sent, and may be what the secret is wrapped under. */
export async function readSecret(
  element: Element,
  { message, element: parent }: TrustMessage,
  settings: Settings,
  entropy?: Buffer,
): Promise<Token & { readonly secret: () => Buffer }> {
  const { envelope, encrypted, exchange } = message;
  if (element.is(parent.namespace, 'BinarySecret')) {
    if (!exchange.transport?.tls && !encrypted.some(({ position }) => position === 'body')) {
      throw invalidTrust(element, 'came in clear; it must be encrypted or travel under TLS');
    }
    const secret = binaryContent(element);
    if (secret.length < KEY_BYTES.min) throw invalidTrust(element, `has fewer than ${KEY_BYTES.min} bytes`);
    return { ...entropyToken(secret), secret: () => secret };
  }
  if (!element.is(XENC, 'EncryptedKey')) throw invalidTrust(element, 'is neither a BinarySecret nor an EncryptedKey');

  const gate = new AlgorithmGate([exchange.alternative.algorithms, undefined], settings.allow);
  const isWrapped = readEncryptedKey(element, gate).method.algorithm.keyBytes !== undefined;
  const resolve = async (keyInfo: Element): Promise<KeyUse> => {
    const reference = readReference(pointerOf(keyInfo));
    const shared = [...exchange.tokens.byId.values()].find((each) => each.matches?.(reference));
    const token = isWrapped
      ? (shared ?? (entropy && entropyToken(entropy)))
      : await x509Kind.resolve!(reference, context);
    if (token) return { token };
    throw refuse(element, `is encrypted to ${describeReference(reference)}, which is not ours`, 'token-unavailable');
  };
  const context: ReceiveContext = {
    settings,
    envelope,
    gate,
    resolve,
    security: parent,
    budget: new Budget(settings.limits),
    now: settings.now(),
    // Nothing is decrypted with this key in the same message, so there is no later failure to tell apart.
    conceal: () => undefined,
  };
  return readEncryptedKeyToken(element, context);
}
