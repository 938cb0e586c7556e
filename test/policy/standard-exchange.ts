import {
  createEnforcer,
  createVerifier,
  VerificationError,
  type SecuredMessage,
  type TransportFacts,
  type VerifiedMessage,
} from 'soapseal';
import { expect } from 'vitest';
import { answering, Policy, type Alternative, type OperationPolicy } from '../../src/requirements/index.js';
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
import type { Cast, Parties } from './standard-parties.js';
import { weakenings } from './standard-weaken.js';

/** One alternative of a request, and one that answers it. */
export interface Pair {
  readonly soapVersion: SoapVersion;
  readonly request: Alternative;
  readonly reply?: Alternative;
}

/** Every request alternative with every response and fault alternative that can answer it, and its handshakes. */
export function pairsOf(
  { request, response, fault, faults = [] }: OperationPolicy,
  soapVersion: SoapVersion = '1.1',
): Pair[] {
  const replies = [response, fault, ...faults.map(({ requirements }) => requirements)];
  return request!.alternatives.flatMap((alternative) => {
    const answers = replies.flatMap((requirements) => (requirements ? answering(requirements, alternative) : []));
    const pairs = (answers.length > 0 ? answers : [undefined]).map((reply) => ({
      soapVersion,
      request: alternative,
      reply,
    }));
    const handshakes = alternative.tokens.flatMap(
      (token) => (token.kind === 'securityContext' && token.bootstrap) || [],
    );
    return [...pairs, ...handshakes.flatMap((handshake) => pairsOf(handshake, soapVersion))];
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
  const operation = {
    request: { alternatives: [request] },
    response: reply && { alternatives: [{ ...reply, receiveOnly: undefined }] },
  };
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

export async function secureRequest(pair: Pair, cast: Cast): Promise<SecuredMessage> {
  return new Exchange(pair, await cast(pair.request)).secureRequest();
}

/** Sees the request accepted, and refused with each protection dropped in turn. */
export async function expectRequestEnforced(pair: Pair, cast: Cast): Promise<void> {
  await new Exchange(pair, await cast(pair.request)).runRequest();
}

export async function expectReplyEnforced(pair: Pair, cast: Cast): Promise<void> {
  await new Exchange(pair, await cast(pair.request)).runReply();
}

/** Runs the two sides of one pair. */
class Exchange {
  readonly #pair: Pair;
  readonly #parties: Parties;
  readonly #transport: TransportFacts;
  #server?: ReturnType<typeof createVerifier>;

  constructor(pair: Pair, parties: Parties) {
    this.#pair = pair;
    this.#parties = parties;
    this.#transport = { tls: false, ...pair.request.transport };
  }

  get #policy(): Policy {
    return policyOf(this.#pair.request, this.#pair.reply);
  }

  secureRequest(
    alternative = this.#pair.request,
    xml = envelopeFor(this.#pair.request, this.#pair),
  ): Promise<SecuredMessage> {
    const enforcer = createEnforcer({ ...this.#parties.client, policy: policyOf(alternative, undefined) });
    return enforcer.secure(xml, { transport: this.#transport });
  }

  async runRequest(): Promise<void> {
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
    if (request.tokens.length > 0 && lapses.length === 0) throw new Error('no protection was found to drop');
  }

  async runReply(): Promise<void> {
    const { request, reply } = this.#pair;
    if (!reply) return;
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
  }

  #verifyRequest({ xml }: SecuredMessage, transport = this.#transport): Promise<VerifiedMessage> {
    this.#server ??= createVerifier({ ...this.#parties.server, policy: this.#policy, replay: false });
    return this.#server.verify(xml, { transport });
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
