import { TABLES, type AlgorithmChoice, type Slot } from '../../algorithms/tables.js';
import { printable } from '../../errors.js';
import {
  describeParts,
  describeRejection,
  describeToken,
  listOf,
  tokenById,
  type Alternative,
  type AuthorizationRule,
  type EndpointPolicy,
  type OperationPolicy,
  type Policy,
  type Requirements,
  type TokenRequirement,
} from '../../requirements/index.js';
import { messagesOf } from '../checks/validate.js';

const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function describeKey(token: TokenRequirement): string {
  const whose = token.owner === 'recipient' ? " (the recipient's)" : '';
  return `${token.derivedKeys ? 'a key derived from ' : ''}${describeToken(token)}${whose}`;
}

function describeAlgorithms(algorithms: AlgorithmChoice = {}): string {
  return (Object.keys(algorithms) as Slot[])
    .filter((slot) => algorithms[slot])
    .map((slot) => `${slot === 'transform' ? slot : TABLES[slot].label} ${algorithms[slot]!.join(' or ')}`)
    .join('; ');
}

function describeRule({ allow, user, role }: AuthorizationRule): string {
  const who =
    user === '*'
      ? 'anyone'
      : user === '?'
        ? 'anonymous senders'
        : user === undefined
          ? `the role "${role}"`
          : `"${user}"`;
  return `${allow ? 'allow' : 'deny'} ${who}`;
}

function transportLines({ transport }: Alternative): (string | false | undefined)[] {
  return [
    transport?.tls && `travels over TLS${transport.clientCertificate ? ' with a client certificate' : ''}`,
    transport?.httpAuthentication && `uses HTTP ${transport.httpAuthentication} authentication`,
  ];
}

function protectionLines(alternative: Alternative): string[] {
  const { tokens, signatures, encryptions } = alternative;
  const keys = new Set([...signatures, ...encryptions].map(({ token }) => token));
  const describeUse = (verb: string, { parts, token, algorithms }: Alternative['encryptions'][number]): string => {
    const using = algorithms ? `, using ${describeAlgorithms(algorithms)}` : '';
    return `${verb} ${describeParts(parts, alternative)} with ${describeKey(tokenById(alternative, token))}${using}`;
  };
  return [
    ...tokens
      .filter(({ id, owner }) => owner === 'sender' && !keys.has(id))
      .map((token) => `carries ${describeToken(token)}`),
    ...signatures.map((signature) => describeUse('signs', signature)),
    ...encryptions.map((encryption) => describeUse('encrypts', encryption)),
  ];
}

function explainAlternative(alternative: Alternative): string[] {
  const { timestamp, addressing, order, layout, algorithms, authorization, signatures, encryptions } = alternative;
  const required = alternative.required
    .map(({ part }) => part)
    .filter(({ kind }) => kind !== 'body' && kind !== 'timestamp');
  const lines = [
    ...transportLines(alternative),
    timestamp?.required && `has a Timestamp${timestamp.maxAge ? ` that lasts at most ${timestamp.maxAge} s` : ''}`,
    addressing && `has WS-Addressing${addressing.version ? ` ${addressing.version}` : ''} headers`,
    required.length > 0 && `has ${describeParts(required)}`,
    ...protectionLines(alternative),
    alternative.signatureConfirmation && 'confirms the signatures of the request',
    order &&
      signatures.length > 0 &&
      encryptions.length > 0 &&
      (order === 'sign-then-encrypt' ? 'signs before it encrypts' : 'encrypts before it signs'),
    layout && layout !== 'lax' && `has the ${layout} layout`,
    algorithms && signatures.length + encryptions.length > 0 && `uses ${describeAlgorithms(algorithms)}`,
    ...(alternative.rejected ?? []).map((rejection) => `must not have ${describeRejection(rejection)}`),
    authorization?.length && `is authorized by the first rule that fits: ${authorization.map(describeRule).join(', ')}`,
    ...(alternative.custom ?? []).map(({ name }) => `meets the registered assertion ${name}`),
  ].filter((line) => typeof line === 'string');
  const handshakes = alternative.tokens.flatMap((token) =>
    token.kind === 'securityContext' && token.owner === 'sender' && token.bootstrap
      ? explainMessage('follows a handshake, whose request', token.bootstrap.request)
      : [],
  );
  return lines.length > 0 ? [...lines, ...handshakes] : ['needs no protection'];
}

function explainMessage(title: string, { alternatives, unusable = [] }: Requirements): string[] {
  const options = [...new Set(alternatives.map((alternative) => explainAlternative(alternative).join('\0')))].map(
    (text) => text.split('\0'),
  );
  const reasons = [...new Set(unusable.map(({ reason }) => reason))];
  if (options.length === 0) return [`${title} cannot be used: ${reasons.join('; ') || 'it offers no alternative'}`];
  const leftOut = indent(reasons.map((reason) => `(an alternative is left out: ${reason})`));
  if (options.length === 1) return [title, ...indent(options[0]!.map((line) => `- ${line}`)), ...leftOut];
  const listed = options.flatMap((lines, at) => [
    at === 0 ? 'either' : 'or',
    ...indent(lines.map((line) => `- ${line}`)),
  ]);
  return [title, ...indent(listed), ...leftOut];
}

/** What a client needs for a token of the request. */
function credentialsFor(token: TokenRequirement): string[] {
  switch (token.kind) {
    case 'x509':
      return [token.owner === 'recipient' ? "the server's certificate" : 'your certificate with its private key'];
    case 'encryptedKey':
      return credentialsFor(token.wrappedFor);
    case 'username':
      return [token.unproven ? 'a user name' : 'a user name with its password'];
    case 'kerberos':
      return ['Kerberos credentials (a ticket cache, keytab or password)'];
    case 'securityContext': {
      const handshake = token.bootstrap?.request.alternatives[0]?.tokens ?? [token.baseToken, token.issuerToken];
      const needs = handshake.flatMap((inner) => (inner ? credentialsFor(inner) : []));
      return needs.length > 0 ? needs : ['the credentials that the service asks for in the handshake'];
    }
    case 'issued':
      return [token.issuer ? `credentials for the token service ${token.issuer}` : 'an issued token or SAML assertion'];
    case 'sharedKey':
      return ['the key that you share with the server'];
    case 'any':
      return ['a credential that the server trusts'];
  }
}

function explainCredentials({ request, response }: OperationPolicy): string[] {
  const replies = new Map(response?.alternatives.toReversed().map((reply) => [reply.key, reply]));
  const options = request?.alternatives.map((asked) => {
    const reply = replies.get(asked.key) ?? replies.get(undefined);
    const certificates = reply?.tokens.filter(({ kind, owner }) => kind === 'x509' && owner !== 'request') ?? [];
    const needs = [
      ...asked.tokens.flatMap(credentialsFor),
      asked.transport?.clientCertificate && 'a TLS client certificate',
      asked.transport?.httpAuthentication && 'a user name with its password for HTTP',
      ...certificates.map(({ owner }) =>
        owner === 'sender' ? "trust in the server's certificate or its CA" : 'your certificate with its private key',
      ),
    ];
    return listOf([...new Set(needs.filter((need) => typeof need === 'string'))]);
  });
  return options?.length ? [`A client brings ${[...new Set(options)].join('; or ')}.`] : [];
}

function explainOperation(operation: OperationPolicy): string[] {
  const messages = messagesOf(operation).flatMap(({ direction, requirements }) =>
    explainMessage(`The ${direction}`, requirements),
  );
  const refused = (['request', 'response', 'fault'] as const).filter((direction) => !operation[direction]);
  return [...messages, ...refused.map((direction) => `No ${direction} is accepted.`), ...explainCredentials(operation)];
}

function explainEndpoint({ name, uri, isDefault, operations }: EndpointPolicy, isOnly: boolean): string[] {
  const alike = new Map<string, string[]>();
  for (const operation of operations) {
    const text = explainOperation(operation).join('\0');
    const label = operation.name ?? operation.action ?? operation.bodyElement?.name;
    if (!alike.has(text)) alike.set(text, []);
    alike.get(text)!.push(label ?? (operations.length > 1 ? 'any other' : 'any'));
  }
  const label = [name, uri].filter(Boolean).join(' at ') || (isOnly && isDefault ? 'any' : 'any other');
  const groups = [...alike].flatMap(([text, labels]) => [
    `Operation: ${labels.join(', ')}`,
    ...indent(text.split('\0')),
  ]);
  return [`Endpoint: ${label}`, ...indent(groups)];
}

/** Says in plain words what each operation needs and which credentials to bring. */
export function explainPolicy({ endpoints }: Policy): string {
  const sections = endpoints.map((endpoint) =>
    explainEndpoint(endpoint, endpoints.length === 1)
      .map(printable)
      .join('\n'),
  );
  return `${sections.join('\n\n') || 'The policy maps no endpoint, so every message is refused.'}\n`;
}
