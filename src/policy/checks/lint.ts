import { TABLES, type Slot } from '../../algorithms/tables.js';
import { quote } from '../../errors.js';
import { describeParts, listOf, type Alternative, type Dialect, type Part } from '../../requirements/index.js';
import { includesPart, presenceOf } from './conflicts.js';
import { missingGuarantees, type Warning } from './guarantees.js';

interface Subject {
  readonly alternative: Alternative;
  readonly dialect: Dialect;
  readonly isRequest: boolean;
}

const signs = ({ signatures }: Alternative, part: Part): boolean =>
  signatures.some(({ parts }) => includesPart(parts, part));

function partsWithoutPredicate({ alternative, dialect }: Subject): Warning[] {
  if (dialect !== 'wse2') return [];
  return alternative.signatures.flatMap(({ parts, location }) => {
    const optional = parts.filter((part) => !presenceOf(part, alternative));
    const text = `Integrity lists ${describeParts(optional)}, which no MessagePredicate demands, so a message that leaves such a part out passes; add a MessagePredicate`;
    return optional.length > 0 ? [{ text, location }] : [];
  });
}

function clearPasswords({ alternative: { tokens, encryptions, transport } }: Subject): Warning[] {
  const isEncrypted = (id: string): boolean =>
    encryptions.some(({ parts }) =>
      parts.some((part) => part.kind === 'usernameTokens' || (part.kind === 'token' && part.token === id)),
    );
  return tokens
    .filter((token) => token.kind === 'username' && token.owner === 'sender' && token.password?.includes('text'))
    .filter(({ id }) => !transport?.tls && !isEncrypted(id))
    .map(({ location }) => ({
      text: 'a clear-text password may travel with no TLS and no encryption; demand one of them, or a password digest',
      location,
    }));
}

function namesByPrefix({ alternative }: Subject): Warning[] {
  return alternative.tokens.flatMap(({ kind, owner, subject, location }) => {
    if (subject?.match !== 'prefix' || kind === 'x509' || owner !== 'sender') return [];
    const text = `the user name ${quote(subject.value)} is matched by prefix, so ${quote(`${subject.value}2`)} passes too; in a WSE file add MatchType="wssp:Exact"`;
    return [{ text, location }];
  });
}

function weakAlgorithms({ alternative }: Subject): Warning[] {
  return [alternative, ...alternative.signatures, ...alternative.encryptions].flatMap(
    ({ algorithms = {}, location }) => {
      const weak = (Object.keys(algorithms) as Slot[]).flatMap((slot) =>
        (algorithms[slot] ?? []).filter((name) => TABLES[slot].find(name)?.legacy),
      );
      return weak.length > 0 ? [{ text: `the policy admits weak algorithms: ${listOf(weak)}`, location }] : [];
    },
  );
}

function unsignedTimestamp({ alternative }: Subject): Warning[] {
  const { timestamp, signatures, transport } = alternative;
  if (transport?.tls || signs(alternative, { kind: 'timestamp' })) return [];
  if (timestamp?.required) {
    return [
      { text: 'the Timestamp is unsigned, so anyone can renew it on an old message', location: timestamp.location },
    ];
  }
  const text =
    'the signature may leave the Timestamp unsigned or out, so an old message can be sent again; sign the Timestamp';
  return signatures.length > 0 ? [{ text, location: signatures[0]!.location }] : [];
}

function unsignedBody({ alternative }: Subject): Warning[] {
  const { signatures, transport } = alternative;
  const [first] = [...signatures, ...alternative.encryptions];
  if (!first || transport?.tls || signs(alternative, { kind: 'body' })) return [];
  return [{ text: 'no signature covers the Body, so it can be replaced', location: first.location }];
}

function anonymousRequests({ alternative: { tokens, transport }, isRequest }: Subject): Warning[] {
  const isProven = tokens.some(
    ({ owner, kind, unproven }) => owner === 'sender' && kind !== 'encryptedKey' && !unproven,
  );
  if (!isRequest || isProven || transport?.clientCertificate || transport?.httpAuthentication) return [];
  return [{ text: 'a request need not prove who sent it' }];
}

const RULES = [
  partsWithoutPredicate,
  clearPasswords,
  namesByPrefix,
  weakAlgorithms,
  unsignedTimestamp,
  unsignedBody,
  anonymousRequests,
  ({ alternative, isRequest }: Subject): Warning[] => missingGuarantees(alternative, isRequest),
];

/** What is legal in the alternative and probably not meant. */
export function lint(alternative: Alternative, dialect: Dialect, isRequest: boolean): Warning[] {
  const handshakes = alternative.tokens.flatMap((token) =>
    token.kind === 'securityContext' && token.owner === 'sender' ? (token.bootstrap?.request.alternatives ?? []) : [],
  );
  return [
    ...RULES.flatMap((rule) => rule({ alternative, dialect, isRequest })).map(({ text, location }) => ({
      text,
      location: location ?? alternative.location,
    })),
    ...handshakes.flatMap((handshake) => lint(handshake, dialect, true)),
  ];
}
