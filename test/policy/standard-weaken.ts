import { describeParts, type Alternative, type Part, type TokenRequirement } from '../../src/requirements/index.js';
import { selectPart, type Envelope } from '../../src/soap/index.js';

/** A copy of an alternative that lacks one protection. */
interface Weakening {
  readonly dropped: string;
  readonly alternative: Alternative;
}

/** A rejected signature, even one that no message has, stops the enforcer from signing more than it must. */
const NOTHING_VOLUNTARY: Alternative['rejected'] = [
  { kind: 'signature', parts: [{ kind: 'header', namespace: 'urn:none' }] },
];

/** Each way to drop one protection that the alternative demands of this envelope. */
export function weakenings(strict: Alternative, envelope: Envelope): Weakening[] {
  const { signatures, encryptions, tokens, algorithms } = strict;
  const found: Weakening[] = [];
  const add = (dropped: string, changes: Partial<Alternative>): void => {
    found.push({ dropped, alternative: prune({ ...strict, ...changes, rejected: NOTHING_VOLUNTARY }) });
  };
  const nodesOf = (part: Part): unknown[] => {
    if (
      part.kind === 'token' ||
      part.kind === 'signature' ||
      part.kind === 'timestamp' ||
      part.kind === 'confirmations'
    )
      return [JSON.stringify(part)];
    return selectPart(envelope, part, undefined);
  };
  const eachPart = <T extends { parts: readonly Part[] }>(
    list: readonly T[],
    use: (part: Part, rest: T[]) => void,
  ): void => {
    for (const item of list) {
      for (const part of item.parts.filter((each) => nodesOf(each).length > 0)) {
        const parts = item.parts.filter(
          (other) => nodesOf(other).length > 0 && !nodesOf(other).some((node) => nodesOf(part).includes(node)),
        );
        use(
          part,
          list.map((each) => (each === item ? { ...item, parts } : each)),
        );
      }
    }
  };

  eachPart(signatures, (part, rest) => {
    // The enforcer's first signature always covers the confirmations, so one that covers nothing else goes before.
    const decoy = part.kind === 'confirmations' ? [{ id: 'decoy', token: rest[0]!.token, parts: [part] }] : [];
    add(`the signature over ${describeParts([part], strict)}`, { signatures: [...decoy, ...rest] });
  });
  eachPart(encryptions, (part, rest) =>
    add(`the encryption of ${describeParts([part], strict)}`, { encryptions: rest }),
  );
  for (const signature of signatures)
    add(`the signature ${signature.id}`, { signatures: signatures.filter((each) => each !== signature) });
  for (const token of tokens) {
    const change = (what: string, changes: object): void =>
      add(`${what} ${token.id}`, { tokens: tokens.map((each) => (each === token ? { ...token, ...changes } : each)) });
    if (token.owner === 'sender') add(`the token ${token.id}`, { tokens: tokens.filter((each) => each !== token) });
    for (const [what, changes] of tokenChanges(token, strict)) change(what, changes);
  }
  if (strict.timestamp) add('the Timestamp', { timestamp: undefined });
  if (strict.signatureConfirmation) add('signature confirmation', { signatureConfirmation: undefined });

  const signed = signatures.flatMap(({ parts }) => parts.flatMap(nodesOf));
  const encrypted = encryptions.flatMap(({ parts }) => parts.flatMap(nodesOf));
  if (signed.some((node) => typeof node !== 'string' && encrypted.includes(node))) {
    add('the protection order', {
      order: strict.order === 'encrypt-then-sign' ? 'sign-then-encrypt' : 'encrypt-then-sign',
    });
  }
  if (strict.timestamp && signatures.length > 0 && strict.layout && strict.layout !== 'lax') {
    add('the layout', { layout: strict.layout === 'timestamp-last' ? 'timestamp-first' : 'timestamp-last' });
  }
  if (signatures.length > 0) {
    const own = signatures.map((signature) => ({ ...signature, algorithms: undefined }));
    add("the suite's digest", { signatures: own, algorithms: { ...algorithms, digest: ['sha384'] } });
    add("the suite's signature", {
      signatures: own,
      algorithms: { ...algorithms, signature: ['rsa-sha384', 'hmac-sha384'] },
    });
  }
  if (encrypted.length > 0) {
    add("the suite's cipher", {
      algorithms: { ...algorithms, cipher: [algorithms?.cipher?.[0] === 'aes128-cbc' ? 'aes128-gcm' : 'aes128-cbc'] },
    });
  }
  return found;
}

function tokenChanges(token: TokenRequirement, { signatures, encryptions }: Alternative): [string, object][] {
  const used = [...signatures, ...encryptions].some((use) => use.token === token.id);
  const changes: [string, object][] = [];
  if (used && token.derivedKeys) changes.push(['the derived keys of', { derivedKeys: undefined }]);
  if (used && token.kind === 'x509' && token.reference && !token.include) {
    changes.push([
      'the reference to',
      { reference: token.reference === 'thumbprint' ? 'issuer-serial' : 'thumbprint' },
    ]);
  }
  if (token.kind === 'username' && token.password?.[0] !== 'none') {
    changes.push(['the password of', { password: ['none'], unproven: true }]);
    if (token.password?.length === 1)
      changes.push(['the password type of', { password: [token.password[0] === 'text' ? 'digest' : 'text'] }]);
    if (token.nonce) changes.push(['the Nonce of', { nonce: false }]);
    if (token.created) changes.push(['the Created time of', { created: false }]);
  }
  return changes;
}

/** Removes what refers to something that is gone, and keeps the enforcer from proving a token that no longer signs. */
function prune(alternative: Alternative): Alternative {
  const ids = new Set(alternative.tokens.map(({ id }) => id));
  const exists = (part: Part): boolean => {
    if (part.kind === 'timestamp') return alternative.timestamp !== undefined;
    if (part.kind === 'confirmations') return alternative.signatureConfirmation === true;
    return part.kind === 'token' ? ids.has(part.token) : part.kind !== 'signature' || ids.has(part.signature);
  };
  const keep = <T extends { id?: string; token: string; parts: readonly Part[] }>(item: T): T[] => {
    const parts = item.parts.filter(exists);
    if (!ids.has(item.token) || parts.length === 0) return [];
    if (item.id) ids.add(item.id);
    return [{ ...item, parts }];
  };
  const signatures = alternative.signatures.flatMap(keep);
  const encryptions = alternative.encryptions.flatMap(keep);
  const tokens = alternative.tokens.map((token) => ({ ...token, unproven: true }));
  return { ...alternative, tokens, signatures, encryptions };
}
