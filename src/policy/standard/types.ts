import type { Budget, Limits } from '../../limits.js';
import type { AssertedMessage, Direction } from '../../requirements/index.js';

/**
 * Supplies a document that a WSDL imports or a policy refers to. `location` is a URL or a file path, without a
 * fragment. Return `undefined` to leave it to the local files.
 */
export type PolicyResolver = (
  location: string,
) => string | Uint8Array | undefined | Promise<string | Uint8Array | undefined>;

/** One occurrence of a registered assertion in a policy. */
export interface AssertionUse {
  readonly direction: Direction;
  /** Its attributes that have no namespace. */
  readonly attributes: Readonly<Record<string, string>>;
  /** Its own text, trimmed. */
  readonly text: string;
  /** The whole assertion, with one alternative of its nested policy. */
  readonly xml: string;
}

/**
 * An assertion of your own. With neither function it is known and asks for nothing.
 *
 * @example
 * { namespace: 'urn:coho', name: 'Tenant', check: (message) => message.header('urn:coho', 'Tenant')?.signed === true }
 */
export interface CustomAssertion {
  readonly namespace: string;
  readonly name: string;
  /** Header blocks to add, as XML, before the message is signed. */
  readonly headers?: (use: AssertionUse) => readonly string[] | Promise<readonly string[]>;
  /** `true`, or what is wrong with a received message. */
  readonly check?: (message: AssertedMessage, use: AssertionUse) => boolean | string;
}

export interface StandardOptions {
  readonly limits?: Limits;
  /** For work that is part of a larger job. */
  readonly budget?: Budget;
  readonly resolver?: PolicyResolver;
  readonly assertions?: readonly CustomAssertion[];
}
