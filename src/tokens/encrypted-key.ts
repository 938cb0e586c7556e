import { choose } from '../algorithms/choice.js';
import type { AlgorithmChoice, KeyWrapAlgorithm } from '../algorithms/tables.js';
import {
  decryptionFailed,
  readEncryptedKey,
  unwrapKey,
  wrapKey,
  writeEncryptedKey,
  type KeyWrapMethod,
} from '../encrypt/index.js';
import { EnforcementError, quote, VerificationError } from '../errors.js';
import type { PrivateKey } from '../pki/index.js';
import type { TokenRequirement } from '../requirements/index.js';
import { refuse, XENC } from '../soap/index.js';
import type { Element, Markup } from '../xml/index.js';
import { unmetClaims } from './claims.js';
import { sha1 } from './derivation.js';
import { identifier, identifierBytes, WSS11, type KeyReference } from './reference.js';
import type { Settings } from './settings.js';
import type { KeyUse, Principal, ReceiveContext, Token, TokenKind } from './token.js';
import { weakKeyProblem } from './x509-token.js';

const TOKEN_TYPE = `${WSS11}EncryptedKey`;
const SHA1_TYPE = `${WSS11}EncryptedKeySHA1`;

/** Anyone can encrypt a key to us, so this token has no principal. */
export class EncryptedKeyToken implements Token {
  readonly kind = 'encryptedKey';
  readonly inclusion = 'default';
  readonly source: KeyUse;
  readonly method: KeyWrapMethod;
  readonly responder?: Principal;
  readonly secret: () => Buffer;
  readonly #wrapped: Buffer;

  constructor(source: KeyUse, method: KeyWrapMethod, wrapped: Buffer, key: Buffer) {
    this.source = source;
    this.method = method;
    this.responder = source.token.principal;
    this.secret = () => key;
    this.#wrapped = wrapped;
  }

  unmet(requirement: TokenRequirement): string | undefined {
    return requirement.kind === 'encryptedKey' ? unmetClaims(this.source.token, requirement.wrappedFor) : undefined;
  }

  matches(reference: KeyReference): boolean {
    return identifierBytes(reference, SHA1_TYPE)?.equals(sha1(this.#wrapped)) === true;
  }

  write(id: string | undefined, source?: Markup): Markup {
    return writeEncryptedKey({ id, method: this.method, keyInfo: source!, wrapped: this.#wrapped });
  }

  reference(id: string | undefined): KeyReference {
    if (id === undefined) return identifier(SHA1_TYPE, sha1(this.#wrapped), TOKEN_TYPE);
    return { form: 'uri', uri: `#${id}`, valueType: TOKEN_TYPE, tokenType: TOKEN_TYPE };
  }
}

/** Encrypts `key` to a certificate, or wraps it under a token's secret. */
export async function encryptKey(
  key: Buffer,
  recipient: Token,
  choice: AlgorithmChoice | undefined,
  { preferred, preferences }: Settings,
): Promise<EncryptedKeyToken> {
  const { publicKey, secret } = recipient;
  const fits = ({ keyBytes }: KeyWrapAlgorithm): boolean =>
    keyBytes === undefined ? publicKey !== undefined : secret !== undefined && secret(keyBytes).length >= keyBytes;
  const algorithm = choose('keyWrap', choice, preferred, fits);
  if (!algorithm)
    throw new EnforcementError('no-alternative', "no key wrap that the policy admits fits the recipient's key");
  const method: KeyWrapMethod = {
    algorithm,
    digest: algorithm.family === 'rsa-oaep' ? preferences.oaepDigest : undefined,
    mask: algorithm.name === 'rsa-oaep' ? preferences.oaepMask : undefined,
  };
  const wrapping = algorithm.keyBytes ? secret!(algorithm.keyBytes).subarray(0, algorithm.keyBytes) : publicKey!;
  return new EncryptedKeyToken({ token: recipient }, method, await wrapKey(method, wrapping, key), key);
}

function unwrappingKey({ keyBytes, name }: KeyWrapAlgorithm, token: Token, settings: Settings): PrivateKey | Buffer {
  if (keyBytes !== undefined && token.secret) return token.secret(keyBytes).subarray(0, keyBytes);
  const certificate = token.principal?.certificate;
  if (keyBytes !== undefined || token.publicKey?.asymmetricKeyType !== 'rsa' || !certificate) {
    throw new VerificationError('token-invalid', `an EncryptedKey uses ${name} with a key of another kind`);
  }
  if (!token.privateKey) {
    const subject = quote(certificate.subject.toPolicyString());
    throw new VerificationError(
      'token-unavailable',
      `the message is encrypted to ${subject}, whose private key was not given`,
    );
  }
  const weak = weakKeyProblem(certificate, settings);
  if (weak) throw new VerificationError('algorithm-refused', weak);
  return token.privateKey;
}

export async function readEncryptedKeyToken(element: Element, context: ReceiveContext): Promise<EncryptedKeyToken> {
  const { method, keyInfo, wrapped } = readEncryptedKey(element, context.gate);
  if (!keyInfo) throw refuse(element, 'has no KeyInfo to say which key opens it', 'token-unavailable');
  const source = await context.resolve(keyInfo);
  const wrapping = unwrappingKey(method.algorithm, source.token, context.settings);
  context.budget.spend('keyOperations');
  if (method.algorithm.legacy) context.conceal();
  const key = await unwrapKey(method, wrapping, wrapped);
  if (key.length < 16) throw decryptionFailed();
  return new EncryptedKeyToken(source, method, wrapped, key);
}

export const encryptedKeyKind: TokenKind = {
  dependent: true,

  offer(requirement, { algorithms }, context) {
    if (requirement.kind !== 'encryptedKey') return undefined;
    const { settings } = context;
    const recipients = context.offers(requirement.wrappedFor, { signs: false, encrypts: true, algorithms });
    if (typeof recipients === 'string') return recipients;
    const { keyBytes } = choose('cipher', algorithms, settings.preferred)!;
    return recipients.map((recipient) => ({
      origin: requirement,
      open: async () => encryptKey(settings.random(keyBytes), await recipient.open(), algorithms, settings),
    }));
  },

  recognizes: (element) => element.is(XENC, 'EncryptedKey'),
  read: readEncryptedKeyToken,
};
