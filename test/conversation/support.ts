import { faultEnvelope, loadPolicy, username } from 'soapseal';
import { ClientSession, ServerSession } from '../../src/conversation/index.js';
import { TRUST_VERSIONS } from '../../src/soap/index.js';
import * as W from '../policy/standard-xml.js';
import { credential, ORDER, ORDERS, receipt, SOAP, USERS } from '../support/messages.js';
import { testPki } from '../support/pki.js';

export const ADDRESS = 'http://orders.coho.test/orders';
export const PLACE = `${ORDERS}/Place`;
export const TLS = { tls: true };
export const VERSIONS = ['2004/04', '2005/02', '200512'] as const;
export const HOUR = 3600;
export const ALICE = username({ name: 'alice', password: 'wonderland' });
export const BOB = username({ name: 'bob', password: 'builder' });

export const envelopeOf = (body = ORDER, soap = SOAP) =>
  `<s:Envelope xmlns:s="${soap}"><s:Body>${body}</s:Body></s:Envelope>`;
export const WHOLE = ['body', 'timestamp', 'addressing'];

/** A password under a key that is encrypted to the server. */
export const userBootstrap = (claims = {}) => ({
  tokens: [{ kind: 'username', id: 'user', ...claims }],
  sign: { token: { kind: 'encryptedKey', id: 'key' }, parts: [...WHOLE, { token: 'user' }] },
  encrypt: { token: 'key', parts: ['body', { token: 'user' }] },
});

/** A policy that signs and encrypts with a context. */
export const underContext = (fields = {}, more = {}) => ({
  sign: {
    token: { kind: 'securityContext', id: 'context', derivedKeys: true, bootstrap: userBootstrap(), ...fields },
    parts: WHOLE,
  },
  encrypt: { token: 'context', parts: ['body'] },
  addressing: true,
  ...more,
});

/** The policies that WCF publishes for `establishSecurityContext`, in WS-SecurityPolicy 1.1 or 1.2. */
export function wcfPolicy(
  form: 'transport' | 'transport-certificate' | 'username' | 'certificate' | 'kerberos',
  namespace = W.SP12,
  { suite = 'Basic256', properties = [], beside = '' } = {},
) {
  const token = (name, include, ...nested) => W.token(name, include, ...nested).replace(W.SP12, namespace);
  const trust = W.sp(
    namespace === W.SP11 ? 'Trust10' : 'Trust13',
    'MustSupportIssuedTokens',
    'RequireClientEntropy',
    'RequireServerEntropy',
  );
  const parts = `<sp:SignedParts><sp:Body/><sp:Header Namespace="${W.WSA}"/></sp:SignedParts>${W.ENCRYPT_BODY}`;
  const common = [
    W.sp('AlgorithmSuite', form === 'kerberos' ? 'Basic128' : suite),
    W.sp('Layout', 'Strict'),
    'IncludeTimestamp',
  ];
  const tls = W.sp('TransportBinding', W.sp('TransportToken', W.sp('HttpsToken')), ...common);
  const symmetric = (key, ...more) =>
    W.sp(
      'SymmetricBinding',
      W.sp('ProtectionToken', key),
      ...common,
      ...more,
      'EncryptSignature',
      'OnlySignEntireHeadersAndBody',
    );
  const service = symmetric(token('X509Token', 'Never', 'RequireDerivedKeys', 'RequireThumbprintReference'));
  const user = W.sp('SignedSupportingTokens', token('UsernameToken', 'AlwaysToRecipient'));
  const bootstrap = {
    transport: tls + user,
    'transport-certificate':
      tls +
      W.sp(
        'EndorsingSupportingTokens',
        token('X509Token', 'AlwaysToRecipient'),
        `<sp:SignedParts><sp:Header Name="To" Namespace="${W.WSA}"/></sp:SignedParts>`,
      ),
    username: service + user,
    certificate:
      service +
      W.sp('EndorsingSupportingTokens', token('X509Token', 'AlwaysToRecipient')) +
      W.sp('Wss11', 'RequireSignatureConfirmation'),
    kerberos: symmetric(token('KerberosToken', 'Once', 'RequireDerivedKeys', 'WssGssKerberosV5ApReqToken11')),
  }[form];
  const context = (...nested) =>
    token('SecureConversationToken', 'AlwaysToRecipient', ...nested, W.sp('BootstrapPolicy', parts, bootstrap, trust));
  const binding = form.startsWith('transport')
    ? tls + W.sp('EndorsingSupportingTokens', context())
    : symmetric(context('RequireDerivedKeys'), ...properties) + parts;
  return loadPolicy(W.policy(binding + beside + trust + W.ADDRESSING, namespace));
}

export const contextFault = (version = '200512', name = 'BadContextToken') =>
  faultEnvelope({ code: 'Sender', subcode: { namespace: TRUST_VERSIONS[version].wsc, name }, reason: 'unknown' });

function stepOf(action: string) {
  if (action.endsWith('/RST/SCT')) return 'Issue';
  return /Renew|Cancel|Withdraw|Place|Close|RST\/Issue/.exec(action)?.[0] ?? action;
}

/** A server and its clients in one process, on one clock, with a wire that a test can watch and interfere with. */
export async function world(policy, { server = {}, client = {}, transport = undefined, address = ADDRESS } = {}) {
  const pki = testPki();
  let time = Date.now();
  const shared = { policy, trust: [pki.ca.cert], now: () => new Date(time) };
  const serving = { ...shared, tokens: [await credential(pki.server)], users: USERS, ...server };
  const calling = { ...shared, tokens: [ALICE], peers: [pki.server.cert], ...client };

  const self = {
    serving,
    calling,
    session: new ServerSession(serving),
    /** The requests that reached the application, and the errors that refused others. */
    ran: [],
    refused: [],
    wire: [] as { step: string; request: string; reply?: string; address?: string }[],
    steps: () => self.wire.map(({ step }) => step),
    pass: (seconds: number) => void (time += seconds * 1000),
    restart: (options = {}) => void (self.session = new ServerSession({ ...serving, ...options })),
    handle: (_request): string => receipt(),
    /** Stands between the client and the server. */
    intercept: (_message, deliver): Promise<string | undefined> => deliver(),

    async serve(xml: string, action?: string, endpoint = address) {
      const { session } = self;
      try {
        const received = await session.receive(xml, { endpoint, action, transport });
        if ('reply' in received) return received.reply.xml;
        self.ran.push(received.request);
        return (await session.secure(self.handle(received.request), { inReplyTo: received.request })).xml;
      } catch (error) {
        self.refused.push(error);
        return faultEnvelope(session.faultOf(error));
      }
    },

    async channel({ xml }, { action, address: to, signal }) {
      const entry = { step: stepOf(action), request: xml, reply: undefined as string | undefined, address: to };
      self.wire.push(entry);
      entry.reply = await self.intercept({ ...entry, action, signal }, (changed = xml) =>
        self.serve(changed, action, to),
      );
      return entry.reply === undefined ? undefined : { bytes: Buffer.from(entry.reply) };
    },

    connect(options = {}, origin = { localPolicy: true }) {
      const session = new ClientSession({ ...calling, ...options }, self.channel, { checksServer: true, ...origin });
      const call = (more = {}, xml = envelopeOf()) =>
        session.call(xml, { endpoint: address, action: PLACE, transport, ...more });
      return { call, close: () => session.close() };
    },
  };
  return self;
}

/** Holds back one step until `release` is called. */
export function hold(site, step: string) {
  const held = { signals: [] as AbortSignal[], release() {}, reached: undefined as unknown as Promise<void> };
  const released = new Promise<void>((resolve) => (held.release = resolve));
  held.reached = new Promise((reached) => {
    site.intercept = async (message, deliver) => {
      if (message.step !== step) return deliver();
      held.signals.push(message.signal);
      reached();
      await released;
      return deliver();
    };
  });
  return held;
}

export const textOf = (xml: string, name: string) =>
  new RegExp(`<(?:\\w+:)?${name}(?: [^>]*)?>([^<]*)<`).exec(xml)?.[1];
