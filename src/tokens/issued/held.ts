import { ConfigurationError, EnforcementError, messageOf, SoapSealError } from '../../errors.js';
import type { TokenRequirement } from '../../requirements/index.js';
import { WSSE } from '../../soap/index.js';
import { parseXml, type Element } from '../../xml/index.js';
import { unmetClaims } from '../claims.js';
import type { Credential, Offers, SendContext, Token, Use } from '../token.js';
import { X509Credential } from '../x509.js';
import { readAssertion, timeAttribute } from './assertion.js';
import { SamlCredential } from './credential.js';
import { issuedToken } from './issued-token.js';
import { isAssertion } from './names.js';

export interface HeldAssertion {
  /** An Assertion, or an EncryptedAssertion or EncryptedData that holds one. It is sent byte for byte. */
  readonly xml: string | Uint8Array;
  /** The secret of a symmetric holder-of-key assertion. */
  readonly proofKey?: Uint8Array;
  /** What `x509` returned for the key of an asymmetric holder-of-key assertion. */
  readonly keyPair?: Credential;
  /** The SecurityTokenReference that names an encrypted assertion, as XML. */
  readonly reference?: string;
}

/** Called for each message that needs an assertion, so that it can renew one. */
export type AssertionSource = (request: {
  readonly address?: string;
  readonly signal?: AbortSignal;
}) => HeldAssertion | Promise<HeldAssertion>;

interface Held {
  readonly token: Token;
  readonly expires?: Date;
  /** Only a signature by its key can confirm it, and that key was not given. */
  readonly lacksKey: boolean;
}

/**
 * A SAML 1.1 or 2.0 assertion that the sender already holds.
 *
 * @example
 * samlAssertion({ xml }); // bearer or sender-vouches
 * samlAssertion({ xml, keyPair: await x509({ key, cert }) });
 */
export function samlAssertion(assertion: HeldAssertion | AssertionSource): Credential {
  const source = typeof assertion === 'function' ? assertion : hold(assertion);
  return new SamlCredential('samlAssertion', { offer: (wanted, use, context) => offer(source, wanted, use, context) });
}

function offer(
  source: Held | AssertionSource,
  wanted: TokenRequirement,
  use: Use,
  context: SendContext,
): Offers | undefined {
  if ((wanted.kind !== 'issued' && wanted.kind !== 'any') || wanted.owner !== 'sender') return undefined;
  if (typeof source !== 'function')
    return unfitness(source, wanted, use, context.now) ?? [{ origin: source, open: () => source.token }];
  const open = async (): Promise<Token> => {
    const held = hold(await ask(source, context));
    const problem = unfitness(held, wanted, use, context.now);
    if (problem) throw new EnforcementError('no-alternative', problem, { location: wanted.location });
    return held.token;
  };
  return [{ origin: source, open }];
}

async function ask(source: AssertionSource, { address, signal }: SendContext): Promise<HeldAssertion> {
  try {
    return await source({ address, signal });
  } catch (cause) {
    throw new EnforcementError('token-acquisition-failed', 'the callback of samlAssertion() failed', { cause });
  }
}

function unfitness(
  { token, expires, lacksKey }: Held,
  wanted: TokenRequirement,
  use: Use,
  now: Date,
): string | undefined {
  const problem =
    (expires && expires <= now ? `it expired at ${expires.toISOString()}` : undefined) ??
    (lacksKey && !wanted.unproven ? 'it is holder-of-key, so give its proofKey or keyPair' : undefined) ??
    unmetClaims(token, wanted) ??
    (use.signs && !token.secret && !token.privateKey ? 'it has no key to sign with' : undefined);
  return problem && `the assertion will not do: ${problem}`;
}

function hold(held: HeldAssertion): Held {
  const { xml, proofKey, keyPair, reference } = held ?? {};
  if (typeof xml !== 'string' && !(xml instanceof Uint8Array)) throw misuse('needs xml, as text or bytes');
  if (proofKey !== undefined && !(proofKey instanceof Uint8Array && proofKey.length >= 16))
    throw misuse('takes a proofKey of at least 16 bytes');
  if (keyPair !== undefined && !(keyPair instanceof X509Credential))
    throw misuse('takes as keyPair what x509() gives, once awaited');
  if (proofKey && keyPair) throw misuse('takes a proofKey or a keyPair, not both');
  try {
    const { root } = parseXml(xml);
    const attachedReference = reference === undefined ? undefined : parseReference(reference);
    const assertion = isAssertion(root) ? readAssertion(root) : undefined;
    if (!assertion && root.name !== 'EncryptedAssertion' && root.name !== 'EncryptedData')
      throw misuse('takes as xml the Assertion element alone, in clear or encrypted');
    const keyed = proofKey !== undefined || keyPair !== undefined;
    if (!assertion && keyed && !attachedReference)
      throw misuse('needs a reference to sign with an encrypted assertion');
    const methods = assertion?.confirmations.map(({ method }) => method) ?? [];
    return {
      token: issuedToken({ xml, keyPair, attachedReference, proofKey: proofKey && Buffer.from(proofKey) }),
      expires: timeAttribute(assertion?.conditions, 'NotOnOrAfter'),
      lacksKey: !keyed && methods.length > 0 && methods.every((method) => method === 'holder-of-key'),
    };
  } catch (cause) {
    if (!(cause instanceof SoapSealError) || cause instanceof ConfigurationError) throw cause;
    throw misuse(`cannot read what it was given: ${messageOf(cause)}`);
  }
}

function parseReference(xml: string): Element {
  const { root } = parseXml(xml);
  if (root.is(WSSE, 'SecurityTokenReference')) return root;
  throw misuse('takes as reference a wsse:SecurityTokenReference');
}

function misuse(problem: string): ConfigurationError {
  return new ConfigurationError('option-invalid', `samlAssertion() ${problem}`);
}
