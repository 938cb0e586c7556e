import type { LegacySwitch } from '../algorithms/tables.js';
import type { FaultCode } from '../errors.js';
import type { TransportFacts } from '../requirements/index.js';

/** The stored format, which test-vectors/schema.json publishes. Paths are relative to the set's folder. */
export const FORMAT_VERSION = 1;

/** Everything that the receiving side is configured with. Secrets are in base64. */
export interface Receiver {
  readonly policy: string;
  readonly trust?: readonly string[];
  readonly intermediates?: readonly string[];
  readonly crls?: readonly string[];
  readonly peers?: readonly string[];
  readonly keys?: readonly { readonly key: string; readonly certificate: string }[];
  readonly users?: Readonly<Record<string, { readonly password: string; readonly roles?: readonly string[] }>>;
  readonly sharedKeys?: readonly { readonly name: string; readonly secret: string }[];
  readonly contexts?: readonly { readonly identifier: string; readonly instance?: string; readonly secret: string }[];
  readonly kerberos?: { readonly keytab: string; readonly service: string };
  readonly saml?: {
    readonly audience: string;
    readonly issuers: readonly {
      readonly name: string;
      readonly certificates: readonly string[];
      readonly vouchers?: readonly string[];
    }[];
  };
  readonly allow?: readonly LegacySwitch[];
  readonly role?: string;
}

/** What an accepted message proves. Parts go by local name. */
export interface Facts {
  readonly identities?: readonly { readonly kind: string; readonly name: string; readonly roles?: readonly string[] }[];
  readonly signed?: readonly string[];
  readonly encrypted?: readonly string[];
}

export type Expectation =
  | ({ readonly verdict: 'accept' } & Facts)
  /** Any of the faults is right. */
  | { readonly verdict: 'reject'; readonly faults: readonly FaultCode[] };

/** One message, and the circumstances in which it arrives. */
export interface Delivery {
  /** A path in a vector, and the bytes in base64 in a job. */
  readonly message: string;
  readonly now: string;
  readonly endpoint?: string;
  readonly action?: string;
  readonly transport?: TransportFacts;
}

/** A request that the receiver has sent. `service` is who read it, and so opens any key inside it. */
export interface SentRequest extends Delivery {
  readonly service: Receiver;
}

export interface Vector {
  readonly id: string;
  readonly title: string;
  readonly basis: string;
  readonly threat?: string;
  readonly producer: string;
  /** The other verdict is defensible too. */
  readonly advisory?: boolean;
  /** Of an invalid vector: the valid one that it is one defect away from, and the check that finds the defect. */
  readonly twin?: string;
  readonly check?: string;
  readonly receiver: Receiver;
  readonly request?: SentRequest;
  /** Given in order to one fresh receiver. */
  readonly steps: readonly (Delivery & { readonly expect: Expectation })[];
}

export interface VectorSet {
  readonly directory: string;
  readonly vectors: readonly Vector[];
}

export function isValid({ steps }: Vector): boolean {
  return steps.at(-1)!.expect.verdict === 'accept';
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isListOf(value: unknown, fits: (item: unknown) => boolean): value is unknown[] {
  return Array.isArray(value) && value.every(fits);
}

export function isText(value: unknown): value is string {
  return typeof value === 'string';
}

/** Whether each of the optional facts has its shape. */
export function hasFacts({ identities = [], signed = [], encrypted = [] }: Record<string, unknown>): boolean {
  const isIdentity = (each: unknown): boolean =>
    isObject(each) && isText(each.kind) && isText(each.name) && isListOf(each.roles ?? [], isText);
  return isListOf(identities, isIdentity) && isListOf(signed, isText) && isListOf(encrypted, isText);
}
