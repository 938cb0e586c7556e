import { quote } from '../errors.js';
import {
  fingerprint,
  NOTHING,
  Policy,
  type Alternative,
  type IssuedRequirement,
  type Part,
  type TokenRequirement,
} from '../requirements/index.js';
import { isAnonymous, writeEnvelope, type TrustVersion } from '../soap/index.js';
import {
  Credential,
  ownKeyPairs,
  resolveSettings,
  type Offers,
  type SendContext,
  type Token,
  type TokenKind,
  type Use,
} from '../tokens/index.js';
import { descendantsAndSelf, parseDateTime, selfContained, type Element } from '../xml/index.js';
import { acquisitionFailed, succeeded, type Attempt, type SessionCall } from './exchange.js';
import { checkGranted, readTemplate, writeIssueRequest, type KeyType } from './issue-request.js';
import { requestKey } from './key-request.js';
import { Lease, Leases, termOf, type Held } from './lease.js';
import { checkIssuedToUs } from './requester-binding.js';
import { exchangeOf, type Issuer, type TokenServices } from './token-services.js';
import { invalidTrust, TrustMessage, trustUri, uniqueUri, USUAL_ADDRESSING } from './trust-messages.js';

/** A client of one token service, which may need contexts and tokens of its own. */
interface Caller {
  exchange(envelope: string, call: SessionCall): Promise<Attempt>;
  close(): Promise<void>;
}

/** One kind of token to ask for. */
interface Order {
  readonly requirement: IssuedRequirement;
  readonly keyType: KeyType;
  readonly issuer: Issuer & { readonly policy: Policy };
  readonly version: TrustVersion;
  readonly context: SendContext;
}

/** For a token whose end nothing states. */
const DEFAULT_LIFETIME = 300_000;

/** The usual "mixed" endpoints of a token service: TLS, and a password, a certificate or a ticket in the message. */
function overTls(version: TrustVersion): Policy {
  const addressing = { version: USUAL_ADDRESSING[version === '2004/04' ? version : '200512'] };
  const bare: Alternative = { ...NOTHING, transport: { tls: true }, timestamp: { required: false } };
  const client = { id: 'client', owner: 'sender' } as const;
  const shown = (token: TokenRequirement, ...parts: Part[]): Alternative => ({
    ...bare,
    addressing,
    tokens: [token],
    signatures: parts.length > 0 ? [{ id: 'proof', token: token.id, parts }] : [],
  });
  const alternatives = [
    shown({ ...client, kind: 'username', password: ['text', 'digest'] }),
    shown({ ...client, kind: 'x509' }, { kind: 'timestamp' }, { kind: 'addressing' }),
    shown({ ...client, kind: 'kerberos' }, { kind: 'timestamp' }),
  ];
  const response = { alternatives: [bare] };
  return new Policy('object', [{ isDefault: true, operations: [{ request: { alternatives }, response }] }]);
}

/** Gets issued tokens from token services, and keeps each until it nears its end. */
export class IssuedTokenClient extends Credential {
  readonly kind = 'issued';
  override readonly tokenKind: TokenKind = {
    offer: (requirement, use, context) =>
      requirement.kind === 'issued' ? this.#offer(requirement, use, context) : undefined,
  };
  readonly #services: TokenServices;
  readonly #connect: (issuer: Issuer) => Caller;
  readonly #leases = new Leases<Held>();
  readonly #callers = new Map<string, Caller>();

  constructor(services: TokenServices, connect: (issuer: Issuer) => Caller) {
    super();
    this.#services = services;
    this.#connect = connect;
  }

  forget(token: Token): void {
    this.#leases.forget(token);
  }

  async close(): Promise<void> {
    this.#leases.close();
    await Promise.all([...this.#callers.values()].map((caller) => caller.close()));
  }

  #offer(requirement: IssuedRequirement, use: Use, context: SendContext): Offers | undefined {
    const named = requirement.issuer && !isAnonymous(requirement.issuer) ? requirement.issuer : undefined;
    const issuer = this.#services.forIssuer(named);
    if (typeof issuer === 'string') return issuer;
    if (!issuer.policy && !issuer.transport.tls) {
      return `the token service ${quote(issuer.address)} has no TLS, so give its policy in tokenServices; HTTPS counts only if the certificate is checked`;
    }
    const keyType = requirement.keyType ?? (use.signs || use.encrypts ? 'symmetric' : 'bearer');
    if (keyType === 'public' && ownKeyPairs(context.settings).length === 0) {
      return 'it is bound to a public key, and no key and certificate were given';
    }
    const version = issuer.trustVersion ?? requirement.version ?? '200512';
    const { template, saml, entropy } = requirement;
    const key = fingerprint([issuer.address, context.address, version, keyType, template, saml, entropy]);
    if (!this.#leases.has(key)) {
      const policy = issuer.policy ?? overTls(version);
      const order = { requirement, keyType, version, context, issuer: { ...issuer, policy } };
      const obtain = (_: unknown, signal: AbortSignal): Promise<Held> =>
        this.#request(order, signal).catch((error: unknown) => {
          throw acquisitionFailed(error, 'a token', issuer.address);
        });
      this.#leases.add(key, new Lease(context.settings, obtain));
    }
    return [{ origin: key, open: async () => (await this.#leases.get(key).get(context.signal)).token }];
  }

  async #request({ requirement, keyType, issuer, version, context }: Order, signal: AbortSignal): Promise<Held> {
    const { address, transport, endpoint = address } = issuer;
    const settings = resolveSettings(issuer);
    const action = trustUri(version, 'RST/Issue');
    const exchange = exchangeOf(issuer.policy, issuer, { action, soapVersion: context.soapVersion });
    const soapVersion = issuer.soapVersion ?? exchange.soapVersion;
    const template = readTemplate(requirement, this.#services.localPolicy, settings.limits);
    const terms = { version, entropy: requirement.entropy, keyBytes: template.keyBytes };
    const sending = { settings, soapVersion, address, transport, signal };
    const key = keyType === 'symmetric' ? await requestKey(terms, exchange, sending) : undefined;
    const keyPair = keyType === 'public' ? ownKeyPairs(context.settings)[0] : undefined;
    const id = uniqueUri(settings);
    const appliesTo = issuer.appliesTo ?? template.appliesTo ?? context.address;
    const body = writeIssueRequest({ version, id, template, keyType, key, keyPair, appliesTo });

    if (!this.#callers.has(address)) this.#callers.set(address, this.#connect(issuer));
    const asked = context.settings.now();
    const call = { endpoint, action, signal, transport };
    const attempt = await this.#callers.get(address)!.exchange(writeEnvelope(soapVersion, body).toString(), call);
    const response = TrustMessage.response(succeeded(attempt), version, id);
    const element = response.need('RequestedSecurityToken');
    const stated = response.lifetime();
    const term = termOf(stated.expires ? stated : { expires: endOf(element) }, asked, DEFAULT_LIFETIME, settings);
    if (term.end <= asked.getTime()) throw invalidTrust(response.element, 'holds a token that has expired');
    const proofKey = await key?.keyFrom(response);
    checkIssuedToUs(attempt.request, response, { key: proofKey, needsContext: true, settings });
    // Under TLS it is the issuer itself that chooses another scope or key type.
    if (!transport.tls) checkGranted(response, keyType, appliesTo);
    const { issuedToken } = await import('../tokens/issued/index.js');
    const token = issuedToken({
      keyPair,
      xml: selfContained(element).toString(),
      proofKey: proofKey?.secret,
      attachedReference: response.held('RequestedAttachedReference') ?? response.held('RequestedTokenReference'),
      unattachedReference: response.held('RequestedUnattachedReference'),
    });
    return { token, term };
  }
}

/** The end of a SAML assertion that is not encrypted. */
function endOf(token: Element): Date | undefined {
  const conditions = descendantsAndSelf(token).find(({ name }) => name === 'Conditions');
  return parseDateTime(conditions?.attribute('NotOnOrAfter')?.trim() ?? '');
}
