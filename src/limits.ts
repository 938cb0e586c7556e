import { ConfigurationError, ParserError, type SourceLocation } from './errors.js';

/** Caps on the work that one input can cause. */
export interface Limits {
  /** Bytes in one message, policy or WSDL file. */
  readonly messageBytes: number;
  /** Elements, attributes, comments and other markup in one document. */
  readonly nodes: number;
  /** Elements of a received message that are looked at one by one before its verdict. Hashing a part looks at none. */
  readonly visitedElements: number;
  /** Element nesting. */
  readonly depth: number;
  /** Attributes on one element, namespace declarations included. */
  readonly attributes: number;
  /** Namespace declarations in scope at one element. */
  readonly namespaces: number;
  /** Blocks in the SOAP Header. */
  readonly headers: number;
  /** Signature references and data references in one message. */
  readonly references: number;
  /** Transforms on one reference. */
  readonly transforms: number;
  /** Children of the Security header, and tokens of any other origin. */
  readonly tokens: number;
  /** Signature checks, key decryptions and password derivations for one message. */
  readonly keyOperations: number;
  /** Canonical bytes hashed for one message. */
  readonly digestedBytes: number;
  /** Steps for normalizing, merging and intersecting the policies of one document. */
  readonly policyExpansion: number;
  /** Documents that one WSDL may import, directly or not. */
  readonly wsdlImports: number;
}

export const DEFAULT_LIMITS: Limits = Object.freeze({
  messageBytes: 64 * 1024 * 1024,
  nodes: 8_000_000,
  visitedElements: 400_000,
  depth: 256,
  attributes: 256,
  namespaces: 512,
  headers: 1024,
  references: 512,
  transforms: 4,
  tokens: 64,
  keyOperations: 32,
  digestedBytes: 256 * 1024 * 1024,
  policyExpansion: 1_000_000,
  wsdlImports: 256,
});

export function resolveLimits(overrides: Partial<Limits> = {}): Limits {
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of Object.entries(overrides)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(limits, name)) {
      throw new ConfigurationError(
        'option-invalid',
        `limits.${name} is unknown; use ${Object.keys(limits).join(', ')}`,
      );
    }
    if (!Number.isSafeInteger(value) || value < 1) {
      throw new ConfigurationError('option-invalid', `limits.${name} must be a positive integer, not ${value}`);
    }
    limits[name as keyof Limits] = value;
  }
  return Object.freeze(limits);
}

export function limitExceeded(limits: Limits, name: keyof Limits, location?: SourceLocation): ParserError {
  return new ParserError(
    'limit-exceeded',
    `the input passes the limit "${name}" of ${limits[name]}; raise limits.${name} if such input is expected`,
    { location },
  );
}

/** Counts one input's work against the limits that add up. */
export class Budget {
  readonly limits: Limits;
  readonly #spent = new Map<keyof Limits, number>();

  constructor(limits: Limits) {
    this.limits = limits;
  }

  spend(name: keyof Limits, amount = 1): void {
    const spent = (this.#spent.get(name) ?? 0) + amount;
    if (spent > this.limits[name]) throw limitExceeded(this.limits, name);
    this.#spent.set(name, spent);
  }
}
