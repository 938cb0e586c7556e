import {
  same,
  type Alternative,
  type Part,
  type SignatureRequirement,
  type TokenRequirement,
} from '../../requirements/index.js';
import type { Element } from '../../xml/index.js';
import { Refusal } from './assertions.js';
import type { Binding } from './bindings.js';
import { SP11 } from './namespaces.js';
import type { NamedPart, Protections } from './parts.js';
import { asKey, asShown, placeBindingToken, tokenPart } from './placement.js';
import { partsSignedOverTls, type SupportingTokens } from './supporting.js';
import type { TokenAssertion } from './tokens.js';

/** What one choice says of one message. */
export interface MessagePolicy extends Protections {
  readonly isRequest: boolean;
  readonly binding?: Binding;
  readonly supporting: readonly SupportingTokens[];
  readonly confirmsSignatures: boolean;
  readonly offersRsaKey: boolean;
  /** Signed when sending, and not demanded. */
  readonly voluntary: readonly Part[];
}

type Protection = Pick<Alternative, 'tokens' | 'signatures' | 'encryptions' | 'timestamp'>;

interface Demand {
  readonly part: Part;
  readonly assertion: Element;
}

interface Supporter {
  readonly token: TokenRequirement;
  readonly group: SupportingTokens;
  /** If it makes a signature of its own: the message parts under it. */
  readonly signs?: readonly NamedPart[];
}

const PRIMARY = 'primary';
const TIMESTAMP: Part = { kind: 'timestamp' };
const CONFIRMATIONS: Part = { kind: 'confirmations' };

/** The ways to protect the message, the preferred one first. */
export function protect(policy: MessagePolicy): Protection[] {
  const { binding } = policy;
  const supporters = placeSupporters(policy);
  if (!binding) return [withoutBinding(policy, supporters)];
  if (binding.kind === 'transport') return [overTls(binding, supporters)];
  const passwords = supporters.filter(({ token, group }) => !group.encrypted && carriesPassword(token));
  // WS-SecurityPolicy 1.1 has no encrypted supporting tokens. WCF writes a signed one, and encrypts it.
  const implied = passwords.filter(({ group }) => group.signed && group.element.namespace === SP11);
  // CXF encrypts every password that it can, so that is preferred even where the policy does not demand it.
  const hidden = !binding.encrypter || implied.length === passwords.length ? [implied] : [passwords, implied];
  return hidden.map((alsoEncrypted) => inMessage(policy, binding, supporters, alsoEncrypted));
}

function carriesPassword(token: TokenRequirement): boolean {
  return token.kind === 'username' && token.password?.[0] !== 'none';
}

function placeSupporters({ supporting, binding, isRequest, offersRsaKey }: MessagePolicy): Supporter[] {
  const overTransport = binding?.kind === 'transport';
  const place = (assertion: TokenAssertion, group: SupportingTokens, id: string): Supporter[] => {
    const { claims, include, element } = assertion;
    const parts = overTransport ? partsSignedOverTls(group, assertion, offersRsaKey) : group.protections.signed;
    const signs = group.endorsing || (claims.kind === 'x509' && parts.length > 0);
    const citable = claims.kind !== 'username' && (signs || (group.signed && !overTransport));
    if (include === false && !citable) {
      if (isRequest)
        throw Refusal.of(element, 'is neither included in requests nor referred to; change its IncludeToken');
      return [];
    }
    return [
      signs ? { token: asKey(assertion, id, 'sender'), group, signs: parts } : { token: asShown(assertion, id), group },
    ];
  };
  return supporting
    .flatMap((group) => group.tokens.map((assertion) => ({ assertion, group })))
    .flatMap(({ assertion, group }, index) => place(assertion, group, `SupportingToken${index + 1}`));
}

function withoutBinding(
  { signed, encrypted, supporting }: MessagePolicy,
  supporters: readonly Supporter[],
): Protection {
  const named = [
    signed,
    encrypted,
    ...supporting.flatMap(({ protections }) => [protections.signed, protections.encrypted]),
  ];
  const protectedTokens = supporters.find(({ group }) => group.signed || group.encrypted || group.endorsing);
  const demand = named.flat()[0]?.assertion ?? protectedTokens?.group.element;
  if (demand) throw Refusal.of(demand, 'needs a TransportBinding, SymmetricBinding or AsymmetricBinding');
  return { tokens: supporters.map(({ token }) => token), signatures: [], encryptions: [] };
}

/** TLS stands for the binding's signature and encryption. An endorsing token signs the Timestamp. */
function overTls(binding: Binding, supporters: readonly Supporter[]): Protection {
  const signers = supporters.filter(({ signs }) => signs);
  const timestamp = binding.timestamp || signers.some(({ group, signs }) => group.endorsing && signs!.length === 0);
  return {
    tokens: supporters.map(({ token }) => token),
    signatures: signers.map((signer) => supportingSignature(signer, binding, timestamp ? [TIMESTAMP] : [])),
    encryptions: [],
    timestamp: timestamp ? { required: true, location: binding.element.location } : undefined,
  };
}

function inMessage(
  policy: MessagePolicy,
  binding: Binding,
  supporters: readonly Supporter[],
  alsoEncrypted: readonly Supporter[],
): Protection {
  const { isRequest } = policy;
  const { element } = binding;
  const signer = binding.signer && placeBindingToken(binding.signer, binding, 'sign', isRequest);
  const encrypter = binding.encrypter && placeBindingToken(binding.encrypter, binding, 'encrypt', isRequest);
  const toSign = signedParts(policy, binding, supporters, signer);
  const toEncrypt = encryptedParts(policy, binding, supporters, alsoEncrypted, toSign.length > 0);
  if (toSign[0] && !signer) throw lacks(toSign[0], binding, isRequest, 'sign');
  if (toEncrypt[0] && !encrypter) throw lacks(toEncrypt[0], binding, isRequest, 'encrypt');

  const shared = new Set<Demand>([...toSign, ...toEncrypt]);
  const overruled = policy.supporting.find(
    ({ suite, protections }) =>
      suite &&
      !same(suite.algorithms, binding.suite?.algorithms) &&
      [...protections.signed, ...protections.encrypted].some((each) => shared.has(each)),
  );
  if (overruled)
    throw Refusal.of(overruled.element, "has an AlgorithmSuite of its own for parts that the binding's key protects");

  const signatures: SignatureRequirement[] = [];
  if (signer && toSign.length > 0) {
    const own = protectedToken(signer, binding);
    const voluntary = [...policy.voluntary, ...own.voluntary];
    signatures.push({
      id: PRIMARY,
      location: (policy.signed[0]?.assertion ?? element).location,
      token: signer.id,
      parts: distinctParts([...toSign.map(({ part }) => part), ...own.parts]),
      voluntary: voluntary.length > 0 ? voluntary : undefined,
    });
  }
  for (const supporter of supporters) {
    if (supporter.signs)
      signatures.push(supportingSignature(supporter, binding, [{ kind: 'signature', signature: PRIMARY }]));
  }
  const encryptions = toEncrypt.slice(0, 1).map(({ assertion }) => ({
    location: assertion.location,
    token: encrypter!.id,
    parts: distinctParts(toEncrypt.map(({ part }) => part)),
  }));

  const used = new Set([...signatures, ...encryptions].map(({ token }) => token));
  const held = signer?.id === encrypter?.id ? [signer] : [signer, encrypter];
  const tokens = held.flatMap((token) => (token ? keepIfNeeded(token, used.has(token.id), binding) : []));
  return {
    tokens: [...tokens, ...supporters.map(({ token }) => token)],
    signatures,
    encryptions,
    timestamp: binding.timestamp ? { required: true, location: element.location } : undefined,
  };
}

/** A token whose key this message does not use is still sent if the policy includes it, since the reply may use it. */
function keepIfNeeded(token: TokenRequirement, used: boolean, { kind }: Binding): TokenRequirement[] {
  if (used) return [token];
  const shown =
    token.owner === 'sender' && token.include !== false && (kind === 'symmetric' || token.kind !== 'encryptedKey');
  return shown ? [{ ...token, derivedKeys: undefined, unproven: token.kind === 'x509' || undefined }] : [];
}

function signedParts(
  policy: MessagePolicy,
  binding: Binding,
  supporters: readonly Supporter[],
  signer: TokenRequirement | undefined,
): Demand[] {
  const signingGroups = new Set(supporters.filter(({ signs }) => signs).map(({ group }) => group));
  const demands: Demand[] = [
    ...policy.signed,
    ...policy.supporting.flatMap((group) => (signingGroups.has(group) ? [] : group.protections.signed)),
    ...supporters.filter(({ group }) => group.signed).map(demandToken),
  ];
  const implicit = (part: Part): number => demands.push({ part, assertion: binding.element });
  if (signer && binding.timestamp) implicit(TIMESTAMP);
  if (signer && policy.confirmsSignatures && demands.length > 0) implicit(CONFIRMATIONS);
  if (demands.length > 0) return demands;
  if (signer && binding.protectTokens && signer.include) implicit(tokenPart(signer));
  // An endorsing token needs a signature to endorse.
  else if (supporters.some(({ group }) => group.endorsing)) implicit({ kind: 'body' });
  return demands;
}

function encryptedParts(
  policy: MessagePolicy,
  { element, encryptSignature }: Binding,
  supporters: readonly Supporter[],
  alsoEncrypted: readonly Supporter[],
  isSigned: boolean,
): Demand[] {
  const signatures: Part[] = [
    ...(isSigned ? [{ kind: 'signature', signature: PRIMARY } as const] : []),
    ...(policy.confirmsSignatures ? [CONFIRMATIONS] : []),
  ];
  const secret = supporters.filter(({ group, token }) => group.encrypted && token.include !== false);
  return [
    ...policy.encrypted,
    ...policy.supporting.flatMap(({ protections }) => protections.encrypted),
    ...[...secret, ...alsoEncrypted].map(demandToken),
    ...(encryptSignature ? signatures.map((part) => ({ part, assertion: element })) : []),
  ];
}

function demandToken({ token, group }: Supporter): Demand {
  return { part: tokenPart(token), assertion: group.element };
}

function supportingSignature(
  { token, group, signs = [] }: Supporter,
  binding: Binding,
  endorsed: readonly Part[],
): SignatureRequirement {
  const own = protectedToken(token, binding);
  return {
    id: `${token.id}Signature`,
    location: group.element.location,
    token: token.id,
    parts: distinctParts([...(group.endorsing ? endorsed : []), ...signs.map(({ part }) => part), ...own.parts]),
    voluntary: own.voluntary.length > 0 ? own.voluntary : undefined,
    algorithms: group.suite?.algorithms,
  };
}

/** ProtectTokens. WCF and CXF sign only a token that the message carries, so no more can be demanded. */
function protectedToken(token: TokenRequirement, { protectTokens }: Binding): { parts: Part[]; voluntary: Part[] } {
  const part = protectTokens ? [tokenPart(token)] : [];
  if (token.include !== false) return { parts: part, voluntary: [] };
  return { parts: [], voluntary: token.kind === 'x509' ? part : [] };
}

function lacks({ assertion }: Demand, { element }: Binding, isRequest: boolean, use: string): Refusal {
  return Refusal.of(
    assertion,
    `cannot be met: the ${element.name} has no token to ${use} a ${isRequest ? 'request' : 'reply'} with`,
  );
}

function distinctParts(parts: readonly Part[]): Part[] {
  return [...new Map(parts.map((part) => [JSON.stringify(part), part])).values()];
}
