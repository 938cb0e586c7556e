import {
  createEnforcer,
  createVerifier,
  loadPolicy,
  username,
  x509,
  type Credential,
  type EnforcerOptions,
  type Policy,
  type PolicySource,
  type VerifiedMessage,
  type VerifierOptions,
} from 'soapseal';
import { testPki } from '../support/pki.js';

const { ca, client, server } = testPki();
export const CLIENT_NAME = 'CN=WSE2QuickStartClient';
export const SERVER_NAME = 'C=US, S=WA, L=Woodinville, O=Coho Winery, CN=WSE2QuickStartServer';

export const CERTIFICATE = await x509(client);
const SERVER_CERTIFICATE = await x509(server);
export const ALICE = username({ name: 'alice', password: 'wonderland' });
export const BOB = username({ name: 'bob', password: 'builder' });
const users = { alice: { password: 'wonderland', roles: ['Tellers'] }, bob: { password: 'builder' } };

export const CALL = { endpoint: 'https://coho.test/orders', action: 'urn:order', transport: { tls: true } };

export function envelope(body = '<t:Order>forty-two widgets</t:Order>'): string {
  return `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:t="urn:test"><s:Header><t:Account>7</t:Account></s:Header><s:Body>${body}</s:Body></s:Envelope>`;
}

type Source = PolicySource | Policy;
const load = (source: Source): Promise<Policy> => loadPolicy(source as PolicySource);

/** The client's request. */
export async function send(
  source: Source,
  tokens: Credential[] = [CERTIFICATE, ALICE],
  options: EnforcerOptions = {},
  xml = envelope(),
): Promise<string> {
  const enforcer = createEnforcer({ policy: await load(source), tokens, peers: [server.cert], ...options });
  return (await enforcer.secure(xml, CALL)).xml;
}

/** The server's verdict on a request. */
export async function receive(source: Source, xml: string, options: VerifierOptions = {}): Promise<VerifiedMessage> {
  const policy = await load(source);
  return createVerifier({
    policy,
    trust: [ca.cert],
    tokens: [SERVER_CERTIFICATE],
    peers: [client.cert],
    users,
    ...options,
  }).verify(xml, CALL);
}

interface Conversation {
  readonly sent: string;
  readonly request: VerifiedMessage;
  readonly answered: string;
  readonly reply: VerifiedMessage;
}

/** A request and its response, each secured and verified. */
export async function converse(source: Source): Promise<Conversation> {
  const policy = await load(source);
  const asClient = { tokens: [CERTIFICATE, ALICE], peers: [server.cert], trust: [ca.cert] };
  const secured = await createEnforcer({ policy, ...asClient }).secure(envelope(), CALL);
  const request = await receive(policy, secured.xml);
  const answering = createEnforcer({ policy, tokens: [SERVER_CERTIFICATE] });
  const answer = await answering.secure(envelope('<t:Receipt>paid in full</t:Receipt>'), { inReplyTo: request });
  const reply = await createVerifier({ policy, ...asClient }).verify(answer.xml, { inReplyTo: secured });
  return { sent: secured.xml, request, answered: answer.xml, reply };
}
