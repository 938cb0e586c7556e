import { quote, SoapSealError } from '../errors.js';
import {
  loadKeyPair,
  MAX_PATH_LENGTH,
  readPkiPath,
  type Certificate,
  type KeyPairOptions,
  type PrivateKey,
} from '../pki/index.js';
import type { X509Requirement } from '../requirements/index.js';
import { binaryContent, refuse, WSSE } from '../soap/index.js';
import type { Element } from '../xml/index.js';
import { IDENTIFIER_TYPES, identifierBytes, X509_PROFILE } from './reference.js';
import type { Settings } from './settings.js';
import {
  Credential,
  type Offers,
  type ReceiveContext,
  type RequestTokens,
  type SendContext,
  type TokenKind,
  type Use,
} from './token.js';
import { isReferenced, unmetCertificateClaims } from './x509-claims.js';
import { PKI_PATH, weakKeyProblem, X509_V3, X509Token } from './x509-token.js';

/**
 * A private key and its certificate, for signing and decrypting.
 *
 * @example
 * await x509({ key: await readFile('client.key'), cert: await readFile('client.crt') });
 * await x509({ pfx: await readFile('client.p12'), passphrase });
 */
export async function x509(options: KeyPairOptions): Promise<Credential> {
  const { key, chain } = await loadKeyPair(options);
  return new X509Credential(key, chain);
}

interface Holder {
  readonly chain: readonly Certificate[];
  readonly key?: PrivateKey;
}

export class X509Credential extends Credential implements Holder {
  readonly kind = 'x509';
  readonly #key: PrivateKey;
  readonly #chain: readonly Certificate[];

  constructor(key: PrivateKey, chain: readonly Certificate[]) {
    super();
    this.#key = key;
    this.#chain = chain;
  }

  get key(): PrivateKey {
    return this.#key;
  }

  get chain(): readonly Certificate[] {
    return this.#chain;
  }
}

export function ownKeyPairs({ credentials }: Settings): X509Credential[] {
  return credentials.filter((credential) => credential instanceof X509Credential);
}

function certificatesOf(request: RequestTokens | undefined): Certificate[] {
  return (request?.senders ?? []).flatMap((token) => (token instanceof X509Token ? [token.certificate] : []));
}

/**
 * A reply goes to whoever proved to have sent the request. A server's peers are its many clients, so one of them stands
 * in only if it has the requester's subject, if the policy names it, or if there is no other that could be meant.
 */
function recipients(
  requirement: Omit<X509Requirement, 'kind'>,
  { request, settings: { peers } }: SendContext,
): Holder[] {
  const requesters = certificatesOf(request);
  const named =
    requirement.subject?.match === 'exact' || (requirement.thumbprint ?? requirement.keyIdentifier) !== undefined;
  const anyPeer = !request || named || (requesters.length === 0 && peers.length === 1);
  const eligible = peers.filter(({ subject }) => anyPeer || requesters.some((each) => each.subject.equals(subject)));
  return [...requesters, ...eligible].map((certificate) => ({ chain: [certificate] }));
}

function unfitness(
  certificate: Certificate,
  own: boolean,
  use: Use,
  { settings, now }: SendContext,
): string | undefined {
  if (own)
    return use.signs && !certificate.permits('sign')
      ? 'its key usage forbids signing'
      : weakKeyProblem(certificate, settings);
  if (certificate.publicKey.asymmetricKeyType !== 'rsa') return 'only an RSA key can be encrypted to';
  if (!certificate.permits('encrypt')) return 'its key usage forbids encryption';
  if (certificate.notAfter < now) return `it expired at ${certificate.notAfter.toISOString()}`;
  return weakKeyProblem(certificate, settings);
}

function offerCertificates(requirement: Omit<X509Requirement, 'kind'>, use: Use, context: SendContext): Offers {
  const { settings, now } = context;
  const own = requirement.owner === 'sender';
  const holders: Holder[] = own ? ownKeyPairs(settings) : recipients(requirement, context);
  if (holders.length === 0)
    return own
      ? 'no key and certificate were given'
      : context.request
        ? 'no certificate proved to have sent the request, and no one peer is meant'
        : "the recipient's certificate was not given as a peer";
  const problems = holders.map(
    ({ chain: [leaf] }) => unmetCertificateClaims(leaf!, requirement) ?? unfitness(leaf!, own, use, context),
  );
  if (!problems.includes(undefined)) {
    return holders
      .map(({ chain }, index) => `${quote(chain[0]!.subject.toPolicyString())} will not do: ${problems[index]}`)
      .join('; ');
  }
  const { pkiPath } = requirement;
  const inclusion = own ? 'default' : undefined;
  const fit = holders.filter((_, index) => problems[index] === undefined);
  // Several of our own keys may each sign, but a second encryption must not go to another party.
  return (own ? fit : fit.slice(0, 1)).map(({ chain, key }) => ({
    origin: own ? chain : chain[0],
    open: () => new X509Token({ chain, settings, now, privateKey: key, pkiPath, inclusion }),
  }));
}

/** The Czech tax service's specification has "#X509", and some stacks label version 1 certificates. */
const SINGLE_TYPES = [X509_V3, `${X509_PROFILE}X509`, `${X509_PROFILE}X509v1`];

function valueTypeOf(element: Element): string {
  return (element.is(WSSE, 'BinarySecurityToken') && element.attribute('ValueType')?.trim()) || '';
}

function readPath(element: Element, { settings, budget }: ReceiveContext): Certificate[] {
  let chain: Certificate[];
  try {
    chain = readPkiPath(binaryContent(element), (der) => settings.trust.certificate(der));
  } catch (error) {
    if (!(error instanceof SoapSealError)) throw error;
    throw refuse(element, `is not a PKIPath of 1 to ${MAX_PATH_LENGTH} certificates`, 'token-invalid');
  }
  // Every certificate counts as a token, and the leaf is counted as this one.
  budget.spend('tokens', chain.length - 1);
  return chain;
}

/** Each signer's path is sought among all the certificates of the message, which must not be parsed again for each. */
const parsedTokens = new WeakMap<Element, Certificate>();

function readSingle(element: Element, { trust }: Settings): Certificate {
  if (!parsedTokens.has(element)) parsedTokens.set(element, trust.certificate(binaryContent(element)));
  return parsedTokens.get(element)!;
}

/** A token for a certificate that a message carries or names. It has our private key if the certificate is ours. */
function receivedCertificate(chain: readonly Certificate[], context: ReceiveContext, element?: Element): X509Token {
  const { settings, now, security } = context;
  const own = ownKeyPairs(settings).find((each) => each.chain[0]!.equals(chain[0]!));
  return new X509Token({
    // Nothing validates a certificate that is only encrypted to, so the sender's spelling of ours must not count.
    chain: own ? [own.chain[0]!, ...chain.slice(1)] : chain,
    settings,
    now,
    privateKey: own?.key,
    pkiPath: element && valueTypeOf(element) === PKI_PATH,
    companions: () =>
      security.children
        .filter((child) => child !== element && SINGLE_TYPES.includes(valueTypeOf(child)))
        .map((child) => readSingle(child, settings)),
  });
}

export const x509Kind: TokenKind = {
  offer(requirement, use, context) {
    return requirement.kind === 'x509' || requirement.kind === 'any'
      ? offerCertificates(requirement, use, context)
      : undefined;
  },

  recognizes: (element) => [...SINGLE_TYPES, PKI_PATH].includes(valueTypeOf(element)),

  read(element, context) {
    const isPath = valueTypeOf(element) === PKI_PATH;
    const chain = isPath ? readPath(element, context) : [readSingle(element, context.settings)];
    return receivedCertificate(chain, context, element);
  },

  resolve(reference, context) {
    const { settings, request } = context;
    const der = identifierBytes(reference, IDENTIFIER_TYPES.certificate);
    if (der) {
      context.budget.spend('tokens');
      return receivedCertificate([settings.trust.certificate(der)], context);
    }
    const known = [...certificatesOf(request), ...settings.peers, ...settings.trusted].map((certificate) => [
      certificate,
    ]);
    const chain = [...ownKeyPairs(settings).map((own) => own.chain), ...known].find(([leaf]) =>
      isReferenced(leaf!, reference),
    );
    return chain && receivedCertificate(chain, context);
  },
};
