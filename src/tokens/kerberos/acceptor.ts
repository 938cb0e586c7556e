import { quote, VerificationError } from '../../errors.js';
import type { Keytab, KeytabEntry } from '../../kerberos/index.js';
import { BoundedCache } from '../../pki/bounded-cache.js';
import { binaryContent, WSSE } from '../../soap/index.js';
import type { Element } from '../../xml/index.js';
import { sha1 } from '../derivation.js';
import { identifierBytes, type KeyReference } from '../reference.js';
import { milliseconds } from '../settings.js';
import { Credential, type ReceiveContext, type Token, type TokenKind } from '../token.js';
import { kerberosToken, SHA1_TYPE, VALUE_TYPES } from './kerberos-token.js';
import { misuse, sameService } from './names.js';

export interface KerberosServiceOptions {
  /** A path or the file's bytes. A file is read again as time passes, so keys can be rotated. */
  readonly keytab: string | URL | Uint8Array;
  /**
   * The services whose tickets are accepted, or `*` for all in the keytab. It is needed where the keytab holds several
   * and the policy has no ServiceName, which narrows it further.
   */
  readonly service?: string | readonly string[];
  /** Seconds by which the clocks of client, KDC and service may differ. Default 300. */
  readonly clockSkew?: number;
  /** How many tokens are remembered for later messages that cite them. Default 10,000; 0 remembers none. */
  readonly remember?: number;
}

type Kerberos = typeof import('../../kerberos/index.js');

const KEYTAB_LIFETIME = 10_000;

/**
 * Makes a verifier accept Kerberos tickets.
 *
 * @example
 * await kerberosService({ keytab: '/etc/orders.keytab', service: 'host/orders.example.com' });
 */
export async function kerberosService(options: KerberosServiceOptions): Promise<Credential> {
  const { keytab: source, service, clockSkew = 300, remember = 10_000 } = options ?? {};
  const skew = milliseconds('clockSkew', clockSkew);
  if (!Number.isSafeInteger(remember) || remember < 0) throw misuse('remember must be an integer of 0 or more');
  const services = service === undefined ? undefined : [service].flat();
  if (services?.length === 0 || services?.some((name) => typeof name !== 'string'))
    throw misuse('service must be a name, a list of names, or "*"');
  const library = await import('../../kerberos/index.js');
  const keytab = await library.loadKeytab(source);
  const held = library.servicesOf(keytab);
  const missing = services?.find((name) => name !== '*' && !held.some((each) => sameService(name, each)));
  if (missing !== undefined)
    throw misuse(`the keytab has no key for the service ${quote(missing)}, only for ${quote(held.join(', '))}`);
  return new Acceptor(library, keytab, { source, services, skew, remember });
}

interface Setup {
  readonly source: KerberosServiceOptions['keytab'];
  readonly services?: readonly string[];
  readonly skew: number;
  readonly remember: number;
}

class Acceptor extends Credential {
  readonly kind = 'kerberosService';
  override readonly tokenKind: TokenKind;
  readonly #library: Kerberos;
  readonly #setup: Setup;
  readonly #byHash: BoundedCache<{ readonly token: Token; readonly openedBy: KeytabEntry }>;
  readonly #authenticators: BoundedCache<true>;
  #keytab: Keytab;
  #readAt?: number;

  constructor(library: Kerberos, keytab: Keytab, setup: Setup) {
    super();
    this.#library = library;
    this.#keytab = keytab;
    this.#setup = setup;
    this.#byHash = new BoundedCache(setup.remember);
    this.#authenticators = new BoundedCache(setup.remember);
    this.tokenKind = {
      recognizes: (element) => element.is(WSSE, 'BinarySecurityToken') && VALUE_TYPES.includes(valueTypeOf(element)),
      read: (element, context) => this.#read(element, context),
      resolve: (reference, { now }) => this.#recall(reference, now),
    };
  }

  async #read(element: Element, { budget, now }: ReceiveContext): Promise<Token> {
    const { services, skew } = this.#setup;
    const bytes = binaryContent(element);
    const keytab = await this.#currentKeytab(now);
    budget.spend('keyOperations');
    const accepted = this.#library.acceptApRequest(bytes, { keytab, now, skew });
    const { service, openedBy, key, replayKey, replayUntil } = accepted;
    if (services && !services.some((name) => name === '*' || sameService(name, service))) {
      const problem = `the Kerberos ticket is for ${quote(service)}, not ${quote(services.join(', '))}`;
      throw new VerificationError('authentication-failed', problem);
    }
    const plain = kerberosToken({ ...accepted, key, token: bytes, valueType: valueTypeOf(element) });
    const token = services || this.#library.servicesOf(keytab).length === 1 ? plain : needingServiceName(plain);
    // Anyone can respell the unprotected fields of a token, and copies of one must not push others out.
    if (!this.#authenticators.get(replayKey)) {
      this.#authenticators.set(replayKey, true);
      this.#byHash.set(sha1(bytes).toString('hex'), { token, openedBy });
    }
    return { ...token, authenticated: true, replay: { key: Buffer.from(`kerberos ${replayKey}`), until: replayUntil } };
  }

  /** The hash is public, so a token that is only cited is not `authenticated`: its key has to sign. */
  async #recall(reference: KeyReference, now: Date): Promise<Token | undefined> {
    const hash = identifierBytes(reference, SHA1_TYPE);
    if (!hash) return undefined;
    const known = this.#byHash.get(hash.toString('hex'));
    const problem = 'the message cites a Kerberos token';
    // A key is taken out of the keytab to end the tickets under it, which may be forged to last for years.
    if (!known || !this.#library.holds(await this.#currentKeytab(now), known.openedBy))
      throw new VerificationError('token-unavailable', `${problem} that is not known here; send it again`);
    const { token } = known;
    if (token.expires! > now) return token;
    throw new VerificationError('token-expired', `${problem} that expired at ${token.expires!.toISOString()}`);
  }

  async #currentKeytab(now: Date): Promise<Keytab> {
    const { source } = this.#setup;
    this.#readAt ??= now.getTime();
    if (!(source instanceof Uint8Array) && Math.abs(now.getTime() - this.#readAt) >= KEYTAB_LIFETIME) {
      this.#keytab = await this.#library.loadKeytab(source);
      this.#readAt = now.getTime();
    }
    return this.#keytab;
  }
}

function valueTypeOf(element: Element): string {
  return element.attribute('ValueType')?.trim() ?? '';
}

/** A host's keytab holds the keys of all its services, and a ticket for one must not open another. */
function needingServiceName(token: Token): Token {
  return {
    ...token,
    onlyIfRequired: true,
    unmet: (requirement) =>
      requirement.kind === 'kerberos' && requirement.serviceName !== undefined
        ? token.unmet(requirement)
        : 'the keytab holds several services, so name ours in the policy or in the option service',
  };
}
