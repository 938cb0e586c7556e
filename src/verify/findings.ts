import {
  signerOf,
  type CoveredPart,
  type Evidence,
  type Findings,
  type Identity,
  type SignatureEvidence,
  type TokenEvidence,
} from '../evidence/index.js';
import { XENC } from '../soap/index.js';
import { sameToken, type RequestTokens } from '../tokens/index.js';
import { elementsOf, type Element } from '../xml/index.js';
import { isTiedToBody } from './identity.js';
import type { Facts, Verdict } from './judge.js';

/** What the application is told of a message that met its policy. */
export function findingsOf(verdict: Verdict, facts: Facts): Findings {
  const { evidence, coverage } = facts;
  const { envelope, security, role, timestamp } = evidence;
  const identities = new Map(speakers(verdict, facts).map((token) => [token, identityOf(token, facts)]));
  const isSigned = (node: Element): boolean => verdict.signatures.some((signature) => coverage.signs(signature, node));
  const hosts = new Set(evidence.decryptions.map(({ host }) => host));
  const emptied = [...hosts].filter(
    (host) => host !== envelope.header && host !== security && coverage.encryptions(host, true).length > 0,
  );
  const encrypted = evidence.decryptions.flatMap(({ host, produced }) =>
    emptied.includes(host) ? [host] : elementsOf(produced),
  );
  return {
    identity: verdict.identity && identities.get(verdict.identity),
    identities: [...identities.values()],
    unprovenNames: [...verdict.bound.values()].flatMap(({ token, proven, echoed }) =>
      token.kind === 'username' && !proven && !echoed ? [token.principal!.name] : [],
    ),
    bodySigned: isSigned(envelope.body),
    headers: envelope.headers
      .filter((block) => block !== security)
      .map((block) => ({
        namespace: block.namespace,
        name: block.name,
        signed: isSigned(block),
        mustUnderstand: envelope.mustUnderstand(block) && envelope.targets(block, role),
      })),
    encrypted: describe(encrypted, evidence),
    timestamp: timestamp && { created: timestamp.created, expires: timestamp.expires },
    isFault: envelope.fault !== undefined,
  };
}

function speakers({ bound }: Verdict, { evidence }: Facts): TokenEvidence[] {
  const required = [...bound.values()];
  return evidence.tokens.filter((each) => each.principal && (!each.token.onlyIfRequired || required.includes(each)));
}

function identityOf({ token, principal, roles }: TokenEvidence, { evidence, coverage }: Facts): Identity {
  const { kind, name, certificate, claims = new Map() } = principal!;
  const own = evidence.signatures.filter(({ key }) => sameToken(signerOf(key), token));
  const signed = nodesOf(own);
  for (const each of evidence.tokens)
    if (each.element && own.some(({ tokens }) => tokens.has(each.token))) signed.push(each.element);
  const clear = coverage.inClear(signed);
  const endorsed = nodesOf(evidence.signatures.filter(({ element }) => clear.includes(element)));
  return {
    kind,
    name,
    roles,
    claims,
    certificate: certificate?.x509,
    signed: describe(clear, evidence),
    endorsed: describe(coverage.inClear(endorsed), evidence),
  };
}

function nodesOf(signatures: readonly SignatureEvidence[]): Element[] {
  const all: Element[] = [];
  for (const { nodes } of signatures) for (const node of nodes.keys()) all.push(node);
  return all;
}

function describe(nodes: readonly Element[], { envelope, security }: Evidence): CoveredPart[] {
  return [...new Set(nodes)]
    .filter((node) => !(node.removed && node.is(XENC, 'EncryptedData')))
    .map((node) => {
      const { namespace, name, parent } = node;
      const position =
        node === envelope.body
          ? 'body'
          : parent === envelope.header
            ? 'header'
            : parent === security
              ? 'security'
              : 'nested';
      return { namespace, name, position };
    });
}

export function requestTokensOf(verdict: Verdict, facts: Facts): RequestTokens {
  const { bound, identity, alternative } = verdict;
  const named = alternative.tokens.flatMap(({ id, owner, unproven }) => {
    const found = bound.get(id);
    return owner === 'sender' && found?.proven && (!unproven || isTiedToBody(found, facts)) ? [found] : [];
  });
  // Anyone can add a signature of their own to a message, so others count only where the policy names no sender.
  const senders =
    named.length > 0
      ? named.toSorted((a, b) => Number(b === identity) - Number(a === identity))
      : speakers(verdict, facts).filter((each) => isTiedToBody(each, facts));
  return {
    byId: new Map([...bound].map(([id, { token }]) => [id, token])),
    senders: senders.map(({ token }) => token),
  };
}
