import { quote, VerificationError } from '../errors.js';
import {
  binaryContent,
  Children,
  integerContent,
  leafText,
  refuse,
  TRUST_VERSIONS,
  trustVersionOf,
  WSSE,
  WSU,
  type TrustVersion,
} from '../soap/index.js';
import { decodeBase64, tag, type Attributes, type Element, type Markup } from '../xml/index.js';
import { pSha1 } from './derivation.js';
import type { KeyReference } from './reference.js';
import type { KeyUse, ReceiveContext, Token, TokenKind } from './token.js';

const LABEL = 'WS-SecureConversation';
const DEFAULT_LENGTH = 32;
const LENGTHS = [16, 512] as const;
const MAX_OFFSET = 4096;
const MAX_SEED_BYTES = 1024;
const MAX_DEPTH = 4;

export interface Derivation {
  readonly version: TrustVersion;
  readonly nonce: Buffer;
  readonly length: number;
  readonly label?: string;
  readonly offset?: number;
  /** It is stated on a reference to its source, and has no element. */
  readonly implied?: boolean;
}

export class DerivedKeyToken implements Token {
  readonly kind = 'derivedKey';
  readonly inclusion = 'always';
  readonly source: KeyUse;
  readonly derivation: Derivation;
  readonly secret: () => Buffer;

  constructor(source: KeyUse, derivation: Derivation) {
    const { version, nonce, length, offset, label = version === '2004/04' ? LABEL : LABEL + LABEL } = derivation;
    const key = pSha1(source.token.secret!(), Buffer.concat([Buffer.from(label), nonce]), length, offset);
    this.source = source;
    this.derivation = derivation;
    this.secret = () => key;
  }

  unmet(): undefined {
    return undefined;
  }

  /** What an implied key adds to the reference to its source. */
  get impliedAttributes(): Attributes {
    const { version, nonce, length } = this.derivation;
    return {
      'xmlns:wsc': TRUST_VERSIONS[version].wsc,
      'wsc:Nonce': nonce.toString('base64'),
      'wsc:Length': String(length),
    };
  }

  write(id: string, source?: Markup): Markup {
    const { version, nonce, length } = this.derivation;
    const { wsc, conversationUris } = TRUST_VERSIONS[version];
    const attributes = { 'xmlns:wsc': wsc, 'xmlns:wsu': WSU, 'wsu:Id': id };
    const size = tag('wsc:Length', {}, length);
    if (version !== '2004/04') {
      return tag(
        'wsc:DerivedKeyToken',
        attributes,
        source,
        tag('wsc:Offset', {}, 0),
        size,
        tag('wsc:Nonce', {}, nonce),
      );
    }
    // WSE 2 spells out every default, qualifies Algorithm and takes the Nonce from WS-Security.
    return tag(
      'wsc:DerivedKeyToken',
      { ...attributes, 'wsc:Algorithm': `${conversationUris}/dk/p_sha1` },
      [source, tag('wsc:Generation', {}, 0), size, tag('wsc:Label', {}, LABEL)],
      tag('wsse:Nonce', { 'xmlns:wsse': WSSE }, nonce),
    );
  }

  reference(id: string | undefined): KeyReference {
    return { form: 'uri', uri: `#${id}`, valueType: `${TRUST_VERSIONS[this.derivation.version].conversationUris}/dk` };
  }
}

/** The token under any derived keys, and how the nearest of them points at it. */
export function underivedUse(use: KeyUse): KeyUse {
  while (use.token instanceof DerivedKeyToken) use = use.token.source;
  return use;
}

function derive(element: Element, source: KeyUse, derivation: Derivation): DerivedKeyToken {
  const { nonce, length, label = '', offset = 0 } = derivation;
  const invalid = (problem: string): VerificationError => refuse(element, problem, 'token-invalid');
  let depth = 1;
  for (let { token } = source; token instanceof DerivedKeyToken; { token } = token.source) depth++;
  if (depth > MAX_DEPTH) throw invalid(`ends a chain of more than ${MAX_DEPTH} derived keys`);
  if (!source.token.secret) throw invalid('derives a key from a token that has no secret');
  if (!(length >= LENGTHS[0] && length <= LENGTHS[1]))
    throw invalid(`should give a Length of ${LENGTHS.join(' to ')} bytes`);
  if (offset > MAX_OFFSET) throw invalid(`starts ${offset} bytes into the key stream; the most is ${MAX_OFFSET}`);
  if (nonce.length === 0 || nonce.length > MAX_SEED_BYTES || label.length > MAX_SEED_BYTES) {
    throw invalid(`needs a Nonce, and neither it nor the Label may be over ${MAX_SEED_BYTES} bytes`);
  }
  return new DerivedKeyToken(source, derivation);
}

/** The key that a SecurityTokenReference implies by a Nonce attribute, or else its target. */
export function withImpliedKey(pointer: Element, target: KeyUse): KeyUse {
  const nonce = pointer.attributes.find(({ name, namespace }) => name === 'Nonce' && trustVersionOf(namespace, 'wsc'));
  if (!nonce) return target;
  const length = pointer.attribute('Length', nonce.namespace) ?? String(DEFAULT_LENGTH);
  const token = derive(pointer, target, {
    version: trustVersionOf(nonce.namespace, 'wsc')!,
    nonce: decodeBase64(nonce.value) ?? Buffer.alloc(0),
    length: /^\d+$/.test(length) ? Number(length) : 0,
    implied: true,
  });
  return { token };
}

async function readDerivedKey(element: Element, context: ReceiveContext): Promise<DerivedKeyToken> {
  const wsc = element.namespace;
  const version = trustVersionOf(wsc, 'wsc')!;
  const algorithm = (element.attribute('Algorithm') ?? element.attribute('Algorithm', wsc))?.trim();
  // WSS4J names the 2005/02 function in the later namespace too.
  const known = Object.values(TRUST_VERSIONS).some(
    ({ conversationUris }) => algorithm === `${conversationUris}/dk/p_sha1`,
  );
  if (algorithm !== undefined && !known)
    throw refuse(element, `uses the unknown function ${quote(algorithm)}`, 'algorithm-unsupported');

  const children = new Children(element);
  const pointer = children.optional(WSSE, 'SecurityTokenReference');
  const properties = children.optional(wsc, 'Properties');
  const generation = children.optional(wsc, 'Generation');
  const offset = generation ? undefined : children.optional(wsc, 'Offset');
  const size = children.optional(wsc, 'Length');
  const label = children.optional(wsc, 'Label') ?? properties?.child(wsc, 'Label');
  const nonce = children.optional(wsc, 'Nonce') ?? children.optional(WSSE, 'Nonce') ?? properties?.child(wsc, 'Nonce');
  children.end();
  if (!pointer) throw refuse(element, 'does not say what it is derived from', 'derivation-source-unknown');

  const length = size ? integerContent(size, ...LENGTHS) : DEFAULT_LENGTH;
  const derivation: Derivation = {
    version,
    length,
    offset: generation
      ? integerContent(generation, 0, MAX_OFFSET) * length
      : offset && integerContent(offset, 0, Infinity),
    label: label && leafText(label),
    nonce: nonce ? binaryContent(nonce) : Buffer.alloc(0),
  };
  return derive(element, await context.resolve(pointer), derivation);
}

export const derivedKeyKind: TokenKind = {
  dependent: true,
  recognizes: ({ name, namespace }) => name === 'DerivedKeyToken' && trustVersionOf(namespace, 'wsc') !== undefined,
  read: readDerivedKey,
};
