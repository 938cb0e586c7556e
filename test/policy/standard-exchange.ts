import {
  createEnforcer,
  createVerifier,
  username,
  VerificationError,
  x509,
  type EnforcerOptions,
  type SecuredMessage,
  type TransportFacts,
  type VerifiedMessage,
  type VerifierOptions,
} from 'soapseal';
import { expect } from 'vitest';
import {
  answering,
  Policy,
  type Alternative,
  type OperationPolicy,
  type TokenRequirement,
} from '../../src/requirements/index.js';
import {
  ADDRESSING_NAMESPACES,
  anonymousAddress,
  parseEnvelope,
  selectPart,
  SOAP11,
  SOAP12,
  type SoapVersion,
} from '../../src/soap/index.js';
import { remove, serialize } from '../../src/xml/index.js';
import { issue, type TestPki } from '../support/pki.js';
import { weakenings } from './standard-weaken.js';

/** One alternative of a request, and one that answers it. */
export interface Pair {
  readonly soapVersion: SoapVersion;
  readonly request: Alternative;
  readonly reply?: Alternative;
}

export interface Parties {
  readonly client: EnforcerOptions & VerifierOptions;
  readonly server: EnforcerOptions & VerifierOptions;
}

/** The kinds of token that `partiesWith` has credentials for. To run another kind, add it here and there. */
const SUPPLIED: readonly TokenRequirement['kind'][] = ['x509', 'username', 'encryptedKey'];

export async function partiesWith({ ca, client, server }: Pick<TestPki, 'ca' | 'client' | 'server'>): Promise<Parties> {
  const [name, password] = ['alice', 'wonderland'];
  const endorser = issue({ subject: 'CN=Endorser', issuer: ca });
  return {
    client: {
      tokens: [await x509(client), await x509(endorser), username({ name, password })],
      peers: [server.cert],
      trust: [ca.cert],
    },
    server: {
      tokens: [await x509(server)],
      peers: [client.cert, endorser.cert],
      trust: [ca.cert],
      users: { [name]: { password } },
    },
  };
}

/** The first kind of token in the pair that there are no credentials for. */
export function awaitedKind({ request, reply }: Pair): string | undefined {
  return [...request.tokens, ...(reply?.tokens ?? [])].find(({ kind }) => !SUPPLIED.includes(kind))?.kind;
}

/** Every request alternative with every response and fault alternative that can answer it. */
export function pairsOf(
  { request, response, fault, faults = [] }: OperationPolicy,
  soapVersion: SoapVersion = '1.1',
): Pair[] {
  const replies = [response, fault, ...faults.map(({ requirements }) => requirements)];
  return request!.alternatives.flatMap((alternative) => {
    const answers = replies.flatMap((requirements) => (requirements ? answering(requirements, alternative) : []));
    return (answers.length > 0 ? answers : [undefined]).map((reply) => ({ soapVersion, request: alternative, reply }));
  });
}

const ADDRESS = 'https://coho.test/orders';
const MESSAGE_ID = 'urn:uuid:6b29fc40-ca47-4067-b31d-00dd010662da';
export const SECRET = 'forty-two widgets';

/** An envelope with every header that the alternative names, so that none of its demands is empty. */
function envelopeFor(alternative: Alternative, { soapVersion, request }: Pair): string {
  const { signatures, encryptions, required } = alternative;
  const parts = [...[...signatures, ...encryptions].flatMap((use) => use.parts), ...required.map(({ part }) => part)];
  const version = request.addressing?.version ?? '2005/08';
  const anonymous = anonymousAddress(version);
  const endpoints = ['From', 'ReplyTo', 'FaultTo'].map((name) => [name, `<a:Address>${anonymous}</a:Address>`]);
  const addressing = [
    ...endpoints,
    ...(alternative === request
      ? [
          ['To', ADDRESS],
          ['Action', 'urn:place'],
          ['MessageID', MESSAGE_ID],
          ['RelatesTo', 'urn:earlier'],
        ]
      : [
          ['To', anonymous],
          ['Action', 'urn:placeResponse'],
          ['MessageID', 'urn:reply'],
          ['RelatesTo', MESSAGE_ID],
        ]),
  ].map(([name, content]) => `<a:${name}>${content}</a:${name}>`);
  const others = parts.flatMap((part) =>
    part.kind === 'header' && !/addressing|wssecurity/.test(part.namespace)
      ? `<${part.name ?? 'Any'} xmlns="${part.namespace}">1</${part.name ?? 'Any'}>`
      : [],
  );
  return (
    `<s:Envelope xmlns:s="${soapVersion === '1.1' ? SOAP11 : SOAP12}" xmlns:a="${ADDRESSING_NAMESPACES[version]}">` +
    `<s:Header>${[...addressing, ...new Set(others)].join('')}</s:Header><s:Body><Order xmlns="urn:x"><Item>${SECRET}</Item></Order></s:Body></s:Envelope>`
  );
}

function policyOf(request: Alternative, reply: Alternative | undefined): Policy {
  const operation = { request: { alternatives: [request] }, response: reply && { alternatives: [reply] } };
  return new Policy('object', [{ isDefault: true, operations: [operation] }]);
}

/** What a sender could send in place of a message that meets the alternative. */
function lapsesOf(strict: Alternative, xml: string): { dropped: string; alternative: Alternative; xml: string }[] {
  const required = strict.required.map(({ part }) => part);
  const absences = [...required, ...(strict.addressing ? [{ kind: 'addressing' } as const] : [])].map((part) => {
    const envelope = parseEnvelope(xml);
    for (const element of selectPart(envelope, part, undefined)) remove(element);
    const alternative = { ...strict, required: [], addressing: undefined };
    return {
      dropped: `the required ${JSON.stringify(part)}`,
      alternative,
      xml: serialize(envelope.document).toString(),
    };
  });
  return [...weakenings(strict, parseEnvelope(xml)).map((weakening) => ({ ...weakening, xml })), ...absences];
}

function transportLapses({ transport }: Alternative, facts: TransportFacts): TransportFacts[] {
  const demanded = (['tls', 'clientCertificate', 'httpAuthentication'] as const).filter((fact) => transport?.[fact]);
  return demanded.map((fact) => ({ ...facts, [fact]: fact === 'tls' ? false : undefined }));
}

/** Runs the two sides of one pair. */
export class Exchange {
  readonly #pair: Pair;
  readonly #parties: Parties;
  readonly #policy: Policy;
  readonly #transport: TransportFacts;

  constructor(pair: Pair, parties: Parties) {
    this.#pair = pair;
    this.#parties = parties;
    this.#policy = policyOf(pair.request, pair.reply);
    this.#transport = { tls: false, ...pair.request.transport };
  }

  secureRequest(
    alternative = this.#pair.request,
    xml = envelopeFor(this.#pair.request, this.#pair),
  ): Promise<SecuredMessage> {
    const enforcer = createEnforcer({ ...this.#parties.client, policy: policyOf(alternative, undefined) });
    return enforcer.secure(xml, { transport: this.#transport });
  }

  /** Sees the request accepted, and refused with each protection dropped. Returns the number of refusals. */
  async expectRequestEnforced(): Promise<number> {
    const { request } = this.#pair;
    const secured = await this.secureRequest();
    expectIntact(request, secured, await this.#verifyRequest(secured));
    const facts = transportLapses(request, this.#transport);
    for (const transport of facts)
      await expectRefused(this.#verifyRequest(secured, transport), JSON.stringify(transport));
    const lapses = lapsesOf(request, envelopeFor(request, this.#pair));
    for (const { dropped, alternative, xml } of lapses) {
      await expectRefused(this.#verifyRequest(await this.secureRequest(alternative, xml)), dropped);
    }
    return facts.length + lapses.length;
  }

  /** The same for the reply. */
  async expectReplyEnforced(): Promise<number> {
    const { request, reply } = this.#pair;
    if (!reply) return 0;
    const sent = await this.secureRequest();
    const received = await this.#verifyRequest(sent);
    const verifier = createVerifier({ ...this.#parties.client, policy: this.#policy, replay: false });
    const secure = (alternative: Alternative, xml: string): Promise<SecuredMessage> =>
      createEnforcer({ ...this.#parties.server, policy: policyOf(request, alternative) }).secure(xml, {
        inReplyTo: received,
      });
    const plain = envelopeFor(reply, this.#pair);
    const secured = await secure(reply, plain);
    expectIntact(reply, secured, await verifier.verify(secured.xml, { inReplyTo: sent }));
    const lapses = lapsesOf(reply, plain);
    for (const { dropped, alternative, xml } of lapses) {
      await expectRefused(
        verifier.verify((await secure(alternative, xml)).xml, { inReplyTo: sent }),
        `${dropped} in the reply`,
      );
    }
    return lapses.length;
  }

  #verifyRequest({ xml }: SecuredMessage, transport = this.#transport): Promise<VerifiedMessage> {
    return createVerifier({ ...this.#parties.server, policy: this.#policy }).verify(xml, { transport });
  }
}

function expectIntact({ encryptions }: Alternative, secured: SecuredMessage, verified: VerifiedMessage): void {
  if (encryptions.some(({ parts }) => parts.some(({ kind }) => kind === 'body')))
    expect(secured.xml).not.toContain(SECRET);
  expect(verified.xml).toContain(SECRET);
}

async function expectRefused(verifying: Promise<VerifiedMessage>, dropped: string): Promise<void> {
  const outcome = await verifying.then(
    () => 'accepted',
    (error: unknown) =>
      error instanceof VerificationError && REFUSALS.includes(error.code) ? 'refused' : String(error),
  );
  expect(outcome, `without ${dropped}`).toBe('refused');
}

/** Any other code would mean that the weakened message was broken, and so showed nothing about the policy. */
const REFUSALS: readonly string[] = ['policy-not-met', 'algorithm-refused'];
