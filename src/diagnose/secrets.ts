import { readEncryptedKey, unwrapKey } from '../encrypt/index.js';
import { SoapSealError } from '../errors.js';
import { DerivedKeyToken, type Derivation, type Token, type X509Credential } from '../tokens/index.js';
import { decodeBase64, type Element } from '../xml/index.js';
import { OPEN_GATE } from './algorithms.js';
import type { InspectedKey, InspectedToken } from './report.js';
import { attempt, attributeOf, named, textOf, type Specimen } from './specimen.js';
import { keyChain, type TokenIndex } from './token-index.js';

const MOST_DERIVED_BYTES = 8192;

/** The symmetric keys of a message that our private keys open. They never leave the examination. */
export class Secrets {
  readonly #specimen: Specimen;
  readonly #index: TokenIndex;
  readonly #keyPairs: readonly X509Credential[];
  readonly #opened = new Map<InspectedToken, Buffer | undefined>();

  constructor(specimen: Specimen, index: TokenIndex, keyPairs: readonly X509Credential[]) {
    this.#specimen = specimen;
    this.#index = index;
    this.#keyPairs = keyPairs;
  }

  /** `holder` is the KeyInfo that `key` was read from. */
  async of(key: InspectedKey, holder: Element | undefined): Promise<Buffer | undefined> {
    let secret: Buffer | undefined;
    for (const token of keyChain(this.#index.tokens, key).reverse()) {
      if (!this.#opened.has(token)) this.#opened.set(token, await this.#open(token, secret));
      secret = this.#opened.get(token);
    }
    if (!secret || !key.impliedKey) return secret;
    const pointer = named(holder, 'SecurityTokenReference');
    const nonce = decodeBase64(attributeOf(pointer, 'Nonce') ?? '');
    const length = Number(attributeOf(pointer, 'Length') ?? 32);
    return nonce && derive(secret, { version: key.impliedKey, nonce, length });
  }

  async #open(token: InspectedToken, source: Buffer | undefined): Promise<Buffer | undefined> {
    const element = token.part && this.#specimen.elementOf(token.part);
    if (!element) return undefined;
    if (token.kind === 'encryptedKey') return this.#unwrap(token, element, source);
    if (token.kind !== 'derivedKey') return token.kind === 'saml' ? source : undefined;
    const { version, length } = token;
    const field = (name: string): string | undefined => textOf(named(element, name));
    const nonce = decodeBase64(field('Nonce') ?? '');
    const offset = Number(field('Offset') ?? Number(field('Generation') ?? 0) * length);
    return source && nonce && derive(source, { version, nonce, length, offset, label: field('Label') });
  }

  async #unwrap(token: InspectedToken, element: Element, source: Buffer | undefined): Promise<Buffer | undefined> {
    const read = attempt(() => readEncryptedKey(element, OPEN_GATE));
    const recipient = this.#index.certificateOf(this.#index.byLabel(token.source?.token));
    const own = recipient && this.#keyPairs.find(({ chain }) => chain[0]!.equals(recipient));
    const wrapBytes = read?.method.algorithm.keyBytes;
    const wrapping = wrapBytes ? source?.subarray(0, wrapBytes) : own?.key;
    if (!read || !wrapping) return undefined;
    this.#specimen.budget.spend('keyOperations');
    try {
      return await unwrapKey(read.method, wrapping, read.wrapped);
    } catch (error) {
      if (!(error instanceof SoapSealError)) throw error;
      this.#specimen.report(
        'error',
        'decryption-failed',
        `the key that ${token.label} names does not open it`,
        element,
      );
      return undefined;
    }
  }
}

function derive(secret: Buffer, derivation: Derivation): Buffer | undefined {
  const sizes = [derivation.length, derivation.offset ?? 0];
  if (!sizes.every((size) => Number.isInteger(size) && size >= 0 && size <= MOST_DERIVED_BYTES)) return undefined;
  const token: Pick<Token, 'secret'> = { secret: () => secret };
  return new DerivedKeyToken({ token: token as Token }, derivation).secret();
}
