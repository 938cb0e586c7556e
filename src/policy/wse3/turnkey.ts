import type { AlgorithmChoice } from '../../algorithms/tables.js';
import type { SourceLocation } from '../../errors.js';
import {
  NOTHING,
  type Alternative,
  type Direction,
  type Part,
  type ProtectionOrder,
  type SignatureRequirement,
  type TokenRequirement,
  type X509Requirement,
} from '../../requirements/index.js';
import type { Element } from '../../xml/index.js';
import { compact, LONGEST_SPAN } from '../checks/values.js';
import { fromRequest } from '../definition/replies.js';
import { booleanOf, integerOf, keyword, unsupported, type Unsupported } from '../wse2/syntax.js';
import { FULL_PROTECTION, readProtections, type MessageProtection, type Protection } from './protection.js';
import { readProvider, type Claims, type Provider } from './providers.js';
import { sectionsOf, type BuiltIn, type Extensions } from './syntax.js';

type Turnkey = Extract<BuiltIn, `${string}Security`>;
export type Exchange = Readonly<Record<Direction, Alternative>>;

interface Settings {
  readonly location: SourceLocation;
  readonly lifetime: number;
  readonly order: ProtectionOrder;
  readonly encryptSignature: boolean;
  readonly confirmSignatures: boolean;
  readonly deriveKeys: boolean;
}

/** The tokens of one message, by their job. */
interface Cast {
  readonly signer: TokenRequirement;
  readonly encrypter: TokenRequirement;
  /** Signed and encrypted. */
  readonly supporting?: TokenRequirement;
  /** Signs the signature. */
  readonly endorsing?: TokenRequirement;
}

interface Binding {
  readonly request: Cast;
  readonly reply: Cast;
  readonly algorithms: AlgorithmChoice;
}

const ALGORITHMS: AlgorithmChoice = {
  signature: ['rsa-sha1', 'hmac-sha1'],
  digest: ['sha1'],
  cipher: ['aes256-cbc'],
  keyWrap: ['rsa-oaep-mgf1p'],
};

const ORDERS = {
  SignBeforeEncrypt: { order: 'sign-then-encrypt', encryptSignature: false },
  SignBeforeEncryptAndEncryptSignature: { order: 'sign-then-encrypt', encryptSignature: true },
  EncryptBeforeSign: { order: 'encrypt-then-sign', encryptSignature: false },
} as const;

const CLIENT_PROVIDERS: Readonly<Record<Turnkey, Provider>> = {
  usernameOverTransportSecurity: 'username',
  usernameForCertificateSecurity: 'username',
  anonymousForCertificateSecurity: 'x509',
  mutualCertificate10Security: 'x509',
  mutualCertificate11Security: 'x509',
  kerberosSecurity: 'kerberos',
};

export function isTurnkey(name: BuiltIn): name is Turnkey {
  return Object.hasOwn(CLIENT_PROVIDERS, name);
}

function usernameToken(claims: Claims): TokenRequirement {
  return { ...claims, kind: 'username', id: 'client', owner: 'sender', password: ['text', 'digest'], identity: true };
}

function symmetric(key: TokenRequirement, { deriveKeys }: Settings, others: Partial<Cast> = {}): Binding {
  // A ticket's key may be too short for AES-256, so WSE and WCF use the 128-bit suite with Kerberos.
  const short = key.kind === 'kerberos';
  const token = deriveKeys
    ? { ...key, derivedKeys: { version: '2005/02' as const, signatureBytes: short ? 16 : 24 } }
    : key;
  const again = fromRequest(token);
  return {
    request: { signer: token, encrypter: token, ...others },
    reply: { signer: again, encrypter: again },
    algorithms: short ? { ...ALGORITHMS, cipher: ['aes128-cbc', 'aes256-cbc'] } : ALGORITHMS,
  };
}

function bindingOf(turnkey: Turnkey, client: Claims, service: Claims, settings: Settings): Binding {
  const preferredReference = turnkey === 'mutualCertificate10Security' ? 'ski' : 'thumbprint';
  const certificate = (id: string, owner: 'sender' | 'recipient', claims: Claims): X509Requirement => ({
    ...claims,
    kind: 'x509',
    id,
    owner,
    preferredReference,
  });
  const wrappedFor = certificate('service', 'recipient', service);
  const key = { kind: 'encryptedKey', id: 'key', owner: 'sender', wrappedFor, location: settings.location } as const;
  const clientCertificate = { ...certificate('client', 'sender', client), identity: true };
  switch (turnkey) {
    case 'kerberosSecurity':
      return symmetric({ ...client, kind: 'kerberos', id: 'client', owner: 'sender', form: 'gss' }, settings);
    case 'usernameForCertificateSecurity':
      return symmetric(key, settings, { supporting: usernameToken(client) });
    case 'mutualCertificate11Security':
      return symmetric(key, settings, { endorsing: clientCertificate });
    case 'mutualCertificate10Security': {
      const derived = settings.deriveKeys ? { derivedKeys: { version: '2005/02' as const } } : {};
      return {
        request: { signer: clientCertificate, encrypter: { ...wrappedFor, ...derived } },
        reply: {
          signer: { ...certificate('service', 'sender', service), include: false },
          encrypter: { ...certificate('client', 'recipient', client), ...derived },
        },
        algorithms: ALGORITHMS,
      };
    }
    default:
      return symmetric(key, settings);
  }
}

function protect(
  direction: Direction,
  binding: Binding,
  protection: MessageProtection,
  settings: Settings,
): Alternative {
  const { location, lifetime, order } = settings;
  const { signer, encrypter, supporting, endorsing } = direction === 'request' ? binding.request : binding.reply;
  const confirms = settings.confirmSignatures && direction !== 'request';
  const extras: Part[] = [];
  if (supporting) extras.push({ kind: 'token', token: supporting.id });
  if (confirms) extras.push({ kind: 'confirmations' });

  const signed = [...protection.signed, ...extras];
  // A client certificate or ticket is proven only by a signature, so a request always has one.
  if (signed.length === 0 && direction === 'request') signed.push({ kind: 'timestamp' });
  const signatures: SignatureRequirement[] =
    signed.length > 0 ? [{ id: 'main', token: signer.id, parts: signed, location }] : [];
  if (endorsing) {
    signatures.push({
      id: 'endorsing',
      token: endorsing.id,
      parts: [{ kind: 'signature', signature: 'main' }],
      location,
    });
  }

  const encrypted: Part[] = protection.encryptBody ? [{ kind: 'body' }] : [];
  if (supporting || settings.encryptSignature) encrypted.push(...extras);
  if (settings.encryptSignature)
    encrypted.push(...signatures.map(({ id }) => ({ kind: 'signature' as const, signature: id })));
  const tokens = [signatures.length > 0 && signer, encrypted.length > 0 && encrypter, supporting, endorsing];
  return compact({
    location,
    tokens: [...new Set(tokens)].filter((token) => typeof token === 'object'),
    signatures,
    encryptions: encrypted.length > 0 ? [{ token: encrypter.id, parts: encrypted, location }] : [],
    required: [],
    timestamp: { required: signed.some(({ kind }) => kind === 'timestamp'), lifetime, location },
    algorithms: binding.algorithms,
    order,
    signatureConfirmation: confirms || undefined,
  });
}

function exchangeOf(binding: Binding, protection: Protection, settings: Settings): Exchange {
  const message = (direction: Direction): Alternative => protect(direction, binding, protection[direction], settings);
  return { request: message('request'), response: message('response'), fault: message('fault') };
}

function overTransport(client: Claims, { location, lifetime }: Settings): Exchange {
  const reply = { ...NOTHING, location, timestamp: { required: false, lifetime }, transport: { tls: true, location } };
  return { request: { ...reply, tokens: [usernameToken(client)] }, response: reply, fault: reply };
}

/** The assertion's own binding protects only the handshake, and the context protects the calls. */
function withContext(binding: Binding, settings: Settings, renew: boolean): Binding {
  const { request, response } = exchangeOf(binding, FULL_PROTECTION, settings);
  const context: TokenRequirement = {
    kind: 'securityContext',
    id: 'context',
    owner: 'sender',
    version: '2005/02',
    bootstrap: { request: { alternatives: [request] }, response: { alternatives: [response] } },
    entropy: { client: true, server: true },
    keyBytes: 32,
    renew,
    location: settings.location,
  };
  return symmetric(context, settings);
}

/** The exchange for each request action, and under `undefined` for all the others. */
export function readTurnkey(
  element: Element,
  turnkey: Turnkey,
  extensions: Extensions,
): Map<string | undefined, Exchange> | Unsupported {
  const onlyTransport = turnkey === 'usernameOverTransportSecurity';
  const isOn = (name: string): boolean | undefined => booleanOf(element, name, element.attribute(name));
  const settings: Settings = {
    location: element.location,
    lifetime: integerOf(element, 'ttlInSeconds', element.attribute('ttlInSeconds')?.trim() ?? '300', 1, LONGEST_SPAN),
    ...keyword<(typeof ORDERS)[keyof typeof ORDERS]>(
      element,
      'messageProtectionOrder',
      element.attribute('messageProtectionOrder') ?? 'SignBeforeEncrypt',
      ORDERS,
    ),
    confirmSignatures: isOn('requireSignatureConfirmation') ?? false,
    deriveKeys: isOn('requireDerivedKeys') ?? false,
  };
  const actor = ['clientActor', 'serviceActor'].find((name) => element.attribute(name)?.trim());
  if (actor)
    return unsupported(element, `${actor} is not supported; remove it and pass the option \`role\` in its place`);

  const clientHolder = turnkey === 'kerberosSecurity' ? 'token' : 'clientToken';
  const holders = [
    ...(turnkey === 'anonymousForCertificateSecurity' ? [] : [clientHolder]),
    ...(onlyTransport || turnkey === 'kerberosSecurity' ? [] : ['serviceToken']),
  ];
  const children = sectionsOf(element, ...holders, ...(onlyTransport ? [] : ['protection*']));
  const client = readProvider(children.get(clientHolder)?.[0], CLIENT_PROVIDERS[turnkey], extensions);
  const service = readProvider(children.get('serviceToken')?.[0], 'x509', extensions);
  if ('is' in client) return client;
  if ('is' in service) return service;
  if (onlyTransport) return new Map([[undefined, overTransport(client, settings)]]);

  let binding = bindingOf(turnkey, client, service, settings);
  if (isOn('establishSecurityContext'))
    binding = withContext(binding, settings, isOn('renewExpiredSecurityContext') ?? true);
  const protections = [...readProtections(children.get('protection')!)];
  return new Map(protections.map(([action, protection]) => [action, exchangeOf(binding, protection, settings)]));
}
