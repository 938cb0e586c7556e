import { overlay } from '../../algorithms/choice.js';
import { TABLES, type AlgorithmChoice, type Slot } from '../../algorithms/tables.js';
import { DistinguishedName } from '../../pki/index.js';
import {
  describeParts,
  describeRejection,
  describeToken,
  same,
  tokenById,
  type Alternative,
  type NameClaim,
  type Part,
  type PasswordType,
  type TokenRequirement,
} from '../../requirements/index.js';
import { ADDRESSING_NAMESPACES } from '../../soap/index.js';

export interface Differences {
  /** What the original demands, and the conversion does not. */
  readonly lost: readonly string[];
  /** What the conversion demands, and a message made under the original does not have. */
  readonly added: readonly string[];
}

/**
 * What an alternative demands of a message that it receives, or what is true of one that it sends. `detailed` adds the
 * demands that cannot be compared with what is sent, since they depend on the sender's keys and options.
 */
type View = 'demanded' | 'detailed' | 'sent';
type Fact = string | false | undefined;

const PASSWORDS: Readonly<Record<PasswordType, string>> = {
  text: 'the refusal of a clear-text password',
  digest: 'the refusal of a password digest',
  none: 'a password in the UsernameToken',
};

/** What is sent where a policy names nothing. */
const USUAL: Required<AlgorithmChoice> = {
  signature: ['rsa-sha256', 'hmac-sha256'],
  digest: ['sha256'],
  canonicalization: ['exc-c14n'],
  transform: ['exc-c14n'],
  cipher: ['aes256-gcm'],
  keyWrap: ['rsa-oaep-mgf1p'],
};

function kindOf({ kind }: TokenRequirement): string {
  return kind === 'encryptedKey'
    ? 'an encrypted key'
    : describeToken({ kind, id: '', owner: 'sender' } as TokenRequirement);
}

function partName(part: Part, alternative: Alternative): string {
  const isAddressing =
    part.kind === 'header' && !part.name && Object.values(ADDRESSING_NAMESPACES).includes(part.namespace);
  return describeParts([isAddressing ? { kind: 'addressing' } : part], alternative);
}

function respelt(name: NameClaim): NameClaim {
  return name.match === 'regexp' ? name : { ...name, value: DistinguishedName.parse(name.value).toPolicyString() };
}

function detailsOf(token: TokenRequirement): Fact[] {
  const { implied, signatureBytes = 0 } = token.derivedKeys ?? {};
  const facts: Fact[] = [
    implied !== undefined && `${implied ? 'implied' : 'explicit'} derived keys`,
    ...[24, 32, signatureBytes].map(
      (bytes) => bytes > 16 && bytes <= signatureBytes && `a derived key of at least ${bytes} bytes`,
    ),
  ];
  if (token.owner === 'request') return facts;
  if (token.kind === 'x509') {
    const { keyBits, pkiPath } = token;
    facts.push(keyBits && `a key of ${keyBits.min} to ${keyBits.max} bits`, pkiPath && 'a PKIPath');
  }
  if (token.kind === 'securityContext') {
    const { entropy, keyBytes, cancel } = token;
    facts.push(
      entropy?.client && "the client's entropy",
      entropy?.server && "the server's entropy",
      keyBytes !== undefined && `a context key of ${keyBytes} bytes`,
      cancel === false && 'that a context is not cancelled',
    );
  }
  return facts;
}

function tokenFacts(token: TokenRequirement, isKey: boolean, view: View): Fact[] {
  const { derivedKeys, subject, roles = [] } = token;
  const derivation = derivedKeys && `keys derived as in WS-SecureConversation ${derivedKeys.version}`;
  const details = view === 'detailed' ? detailsOf(token) : [];
  if (token.owner === 'request') return [derivation, ...details];
  if (token.kind === 'encryptedKey') return [derivation, ...details, ...tokenFacts(token.wrappedFor, false, view)];
  const kind = kindOf(token);
  const party = token.owner === 'sender' ? "the sender's" : "the recipient's";
  const claim = (fields: object): string =>
    `${party} token being ${describeToken({ kind: token.kind, ...fields } as TokenRequirement)}`;
  const include = view === 'sent' ? (token.include ?? token.owner === 'sender') : token.include;
  const facts = [
    derivation,
    ...details,
    token.owner === 'sender' && !token.unproven && `proof of ${kind}`,
    token.owner === 'sender' && token.unproven && kind,
    include !== undefined && `${party} token being ${include ? 'in' : 'left out of'} the message`,
    token.reference && `${party} token being referred to by ${token.reference}`,
    subject && claim({ subject }),
    ...roles.map((role) => claim({ roles: [role] })),
  ];
  if (token.kind === 'x509') {
    const { issuer, keyIdentifier, thumbprint } = token;
    facts.push(
      issuer && claim({ issuer: respelt(issuer) }),
      keyIdentifier && claim({ keyIdentifier }),
      thumbprint && claim({ thumbprint }),
    );
  }
  if (token.kind === 'kerberos') {
    const { serviceName, impersonation, form = 'gss' } = token;
    facts.push(
      serviceName && claim({ serviceName }),
      impersonation && claim({ impersonation }),
      `a Kerberos token of the form "${form}"`,
    );
  }
  if (token.kind === 'username') {
    const forms =
      view === 'sent' ? [token.password?.[0] ?? (isKey && token.key === 'salted' ? 'none' : 'digest')] : token.password;
    const refused = (Object.keys(PASSWORDS) as PasswordType[]).filter((form) => forms && !forms.includes(form));
    facts.push(
      ...refused.map((form) => PASSWORDS[form]),
      isKey && token.key && `the ${token.key} key of a UsernameToken`,
    );
    facts.push(token.nonce && 'a Nonce in the UsernameToken', token.created && 'a Created in the UsernameToken');
  }
  if (token.kind === 'securityContext') {
    const { version, baseToken, issuerToken, issuer, renew, bootstrap } = token;
    const handshake = bootstrap?.request.alternatives.slice(0, 1).flatMap((asked) => [...factsOf(asked, view)]) ?? [];
    facts.push(
      `a security context of WS-SecureConversation ${version}`,
      baseToken && `a handshake signed by ${describeToken(baseToken)}`,
      issuerToken && `a handshake encrypted to ${describeToken(issuerToken)}`,
      issuer && `the token service ${issuer}`,
      renew === false && 'that a context is not renewed',
      ...handshake.map((fact) => `${fact}, in the handshake`),
    );
  }
  return facts;
}

/** One suite holds for a whole binding, and it is chosen for the first signature and the first encryption. */
function furtherAlgorithms({ signatures, encryptions }: Alternative): Fact[] {
  return [signatures, encryptions].flatMap(([first, ...others]) =>
    others.map(({ algorithms }) => !same(algorithms, first!.algorithms) && 'algorithms that differ from key to key'),
  );
}

/** Each fact in words that are the same whatever dialect it came from. */
function factsOf(alternative: Alternative, view: View): Set<string> {
  const { tokens, signatures, encryptions, timestamp, transport, addressing, layout } = alternative;
  const isSent = view === 'sent';
  const keys = new Set([...signatures, ...encryptions].map(({ token }) => token));
  const order = isSent ? (alternative.order ?? 'sign-then-encrypt') : alternative.order;
  const keyName = (id: string, encrypting: boolean): string => {
    const token = tokenById(alternative, id);
    if (token.owner === 'request') return "the request's key";
    return kindOf(encrypting && token.kind === 'encryptedKey' ? token.wrappedFor : token);
  };
  const facts = [
    ...tokens.flatMap((token) => tokenFacts(token, keys.has(token.id), view)),
    ...signatures.flatMap(({ token, parts, voluntary = [] }) =>
      [...parts, ...(isSent ? voluntary : [])].map(
        (part) => `a signature over ${partName(part, alternative)} by ${keyName(token, false)}`,
      ),
    ),
    ...encryptions.flatMap(({ token, parts }) =>
      parts.map((part) => `encryption of ${partName(part, alternative)} with ${keyName(token, true)}`),
    ),
    ...alternative.required.map(
      ({ part }) =>
        !['body', 'timestamp', 'usernameTokens'].includes(part.kind) &&
        `the presence of ${partName(part, alternative)}`,
    ),
    ...(view === 'detailed' ? furtherAlgorithms(alternative) : []),
    ...(alternative.rejected ?? []).map((rejection) => `the refusal of ${describeRejection(rejection)}`),
    ...(alternative.custom ?? []).map(({ name }) => `the registered assertion ${name}`),
    (isSent ? timestamp : timestamp?.required) && 'a Timestamp',
    timestamp?.maxAge !== undefined && `a Timestamp of at most ${timestamp.maxAge} s`,
    addressing?.version && addressing.version !== '2004/03' && `WS-Addressing ${addressing.version}`,
    view === 'detailed' && addressing && 'WS-Addressing',
    order && (isSent || (signatures.length > 0 && encryptions.length > 0)) && `the order ${order}`,
    layout && layout !== 'lax' && `the ${layout} layout`,
    transport?.tls && 'TLS',
    transport?.clientCertificate && 'a TLS client certificate',
    alternative.signatureConfirmation && 'signature confirmation',
    alternative.authorization && 'the authorization rules',
  ];
  return new Set(facts.filter((fact) => typeof fact === 'string'));
}

/** The algorithms that each slot in use admits, the one that is sent first. Only the first key of each use counts. */
function algorithmsOf(
  alternative: Alternative,
): Map<Slot, { readonly sent?: string; readonly admitted: readonly string[] }> {
  const [signature, encryption] = [alternative.signatures[0], alternative.encryptions[0]];
  const [signer, encrypter] = [signature, encryption].map((use) => use && tokenById(alternative, use.token));
  const wraps = encrypter?.owner !== 'request' && (encrypter?.kind === 'x509' || encrypter?.kind === 'encryptedKey');
  const slots: Slot[] = [
    ...(signer ? (['signature', 'digest', 'canonicalization', 'transform'] as const) : []),
    ...(encrypter ? (['cipher'] as const) : []),
    ...(wraps ? (['keyWrap'] as const) : []),
  ];
  const named = overlay(overlay(alternative.algorithms, signature?.algorithms), encryption?.algorithms) ?? {};
  const fits = (name: string): boolean =>
    !name.startsWith('kw-') && (!TABLES.signature.find(name) || name.startsWith('hmac') === (signer?.kind !== 'x509'));
  return new Map(
    slots.map((slot) => {
      const current = TABLES[slot].rows.filter(({ legacy }) => !legacy).map(({ name }) => name);
      const admitted = [...(named[slot] ?? current)].filter(fits);
      return [slot, { sent: USUAL[slot].find((name) => admitted.includes(name)) ?? admitted[0], admitted }];
    }),
  );
}

function algorithmDifferences(original: Alternative, converted: Alternative): Differences {
  const [lost, added]: [string[], string[]] = [[], []];
  const after = algorithmsOf(converted);
  for (const [slot, { sent, admitted }] of algorithmsOf(original)) {
    const now = after.get(slot)?.admitted;
    if (!now) continue;
    const { label } = TABLES[slot];
    if (sent === undefined || !now.includes(sent)) added.push(`the ${label} ${now.join(' or ')} in place of ${sent}`);
    else
      lost.push(...now.filter((name) => !admitted.includes(name)).map((name) => `the refusal of the ${label} ${name}`));
  }
  return { lost, added };
}

/** Compares an alternative with those that it became, any one of which a message may meet. */
export function differences(original: Alternative, converted: readonly Alternative[]): Differences {
  const sent = factsOf(original, 'sent');
  const demands = converted.map((alternative) => factsOf(alternative, 'demanded'));
  const [nearest = []] = demands
    .map((facts) => [...facts].filter((fact) => !sent.has(fact)))
    .toSorted((a, b) => a.length - b.length);
  const algorithms = algorithmDifferences(original, converted[0]!);
  const kept = converted.map((alternative) => factsOf(alternative, 'detailed'));
  return {
    lost: [
      ...[...factsOf(original, 'detailed')].filter((fact) => kept.some((facts) => !facts.has(fact))),
      ...algorithms.lost,
      ...lostInHandshake(original, converted[0]!),
    ],
    added: [...nearest, ...algorithms.added],
  };
}

function lostInHandshake(original: Alternative, converted: Alternative): string[] {
  const [before, after] = [original, converted].map(
    ({ tokens }) =>
      tokens.flatMap((token) => (token.kind === 'securityContext' && token.owner === 'sender' ? token : []))[0]
        ?.bootstrap,
  );
  if (!before || !after) return [];
  const lost = (direction: 'request' | 'response'): readonly string[] =>
    differences(before[direction].alternatives[0]!, after[direction].alternatives).lost;
  return [
    ...lost('request').map((fact) => `${fact}, in the handshake`),
    ...lost('response').map((fact) => `${fact}, in the reply of the handshake`),
    ...(before.request.alternatives.length > 1
      ? ['whatever the further alternatives of the handshake cannot say']
      : []),
  ];
}

export function describeDifferences({ lost, added }: Differences): string[] {
  return [...lost.map((fact) => `lost: ${fact}`), ...added.map((fact) => `added: ${fact}`)];
}
