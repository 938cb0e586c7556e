import {
  signerOf,
  type CoveredPart,
  type Evidence,
  type Findings,
  type Identity,
  type TokenEvidence,
} from '../evidence/index.js';
import { WSSE11, XENC } from '../soap/index.js';
import { sameToken, type RequestTokens } from '../tokens/index.js';
import { elementsOf, type Element } from '../xml/index.js';
import type { Facts, Verdict } from './judge.js';

/** What the application is told of a message that met its policy. */
export function findingsOf(verdict: Verdict, { evidence, coverage }: Facts): Findings {
  const { envelope, security, role, timestamp } = evidence;
  const identities = new Map(speakers(verdict, evidence).map((token) => [token, identityOf(token, evidence)]));
  const isSigned = (node: Element): boolean => verdict.signatures.some((signature) => coverage.signs(signature, node));
  const encrypted = evidence.decryptions.flatMap(({ host, produced }) =>
    host !== envelope.header && host !== security && coverage.encryptions(host, true, () => true).length > 0
      ? [host]
      : elementsOf(produced),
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

function speakers({ bound }: Verdict, { tokens }: Evidence): TokenEvidence[] {
  return tokens.filter((each) => each.principal && (!each.token.onlyIfRequired || [...bound.values()].includes(each)));
}

function identityOf({ token, principal, roles }: TokenEvidence, evidence: Evidence): Identity {
  const { kind, name, certificate, claims = new Map() } = principal!;
  const own = evidence.signatures.filter(({ key }) => sameToken(signerOf(key), token));
  const transformed = evidence.tokens.filter((each) => own.some(({ tokens }) => tokens.has(each.token)));
  const signed = [...own.flatMap(({ nodes }) => [...nodes]), ...transformed.flatMap(({ element }) => element ?? [])];
  const clear = inClear(signed, evidence);
  const endorsed = evidence.signatures
    .filter(({ element }) => clear.includes(element))
    .flatMap(({ nodes }) => [...nodes]);
  return {
    kind,
    name,
    roles,
    claims,
    certificate: certificate?.x509,
    signed: describe(clear, evidence),
    endorsed: describe(inClear(endorsed, evidence), evidence),
  };
}

/** Puts the plaintext in place of any node that was signed as ciphertext. */
function inClear(nodes: readonly Element[], { decryptions }: Evidence): Element[] {
  return nodes.flatMap((node) => {
    const decryption = decryptions.find(
      ({ replaced }) => replaced === node || (replaced === node.parent && replaced.is(WSSE11, 'EncryptedHeader')),
    );
    return decryption ? elementsOf(decryption.produced) : [node];
  });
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

export function requestTokensOf(verdict: Verdict, evidence: Evidence): RequestTokens {
  const { bound, identity, alternative } = verdict;
  const named = alternative.tokens.flatMap(({ id, owner }) =>
    owner === 'sender' && bound.get(id)?.proven ? [bound.get(id)!] : [],
  );
  // Anyone can add a signature of their own to a message, so others count only where the policy names no sender.
  const senders =
    named.length > 0
      ? named.toSorted((a, b) => Number(b === identity) - Number(a === identity))
      : speakers(verdict, evidence);
  return {
    byId: new Map([...bound].map(([id, { token }]) => [id, token])),
    senders: senders.map(({ token }) => token),
  };
}
