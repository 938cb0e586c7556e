import type { Coverage, DecryptionEvidence, Evidence, SignatureEvidence } from '../evidence/index.js';
import type { Layout, ProtectionOrder } from '../requirements/index.js';
import { XENC } from '../soap/index.js';
import type { Token } from '../tokens/index.js';
import { elementsOf, type Element } from '../xml/index.js';

/** Tokens and signatures are left out: they are signed in clear under either order. */
export function orderProblem(
  order: ProtectionOrder,
  signatures: readonly SignatureEvidence[],
  decryptions: Iterable<DecryptionEvidence>,
  { evidence, coverage }: { evidence: Evidence; coverage: Coverage },
): string | undefined {
  for (const decryption of decryptions) {
    const { host, produced, replaced, step } = decryption;
    if (evidence.security?.contains(host)) continue;
    for (const signature of signatures) {
      const { nodes } = signature;
      const overlaps =
        replaced.lineage.some((each) => nodes.has(each)) ||
        elementsOf(produced).some((each) => coverage.signs(signature, each)) ||
        [...nodes.keys()].some((node) => coverage.origins(node).includes(decryption));
      // The receiver undoes the sender's steps in reverse.
      const signedFirst = step < signature.step;
      if (overlaps && signedFirst !== (order === 'sign-then-encrypt'))
        return `it was ${signedFirst ? 'signed' : 'encrypted'} first`;
    }
  }
  return undefined;
}

export function layoutProblem(
  layout: Layout,
  { security, timestamp, tokens, signatures }: Evidence,
): string | undefined {
  const children = security?.children ?? [];
  if (layout === 'lax') return undefined;
  if (layout !== 'strict') {
    const edge = children.at(layout === 'timestamp-first' ? 0 : -1);
    return timestamp && timestamp.element !== edge ? 'the Timestamp stands elsewhere' : undefined;
  }
  const elementOf = (token: Token | undefined): Element | undefined =>
    tokens.find((each) => each.token === token)?.element;
  // An EncryptedKey that lists what was encrypted before signing has to follow the Signature, even one that covers it.
  const uses = [
    ...signatures.flatMap(({ element, key, nodes }) =>
      [elementOf(key.token) ?? elementOf(key.token.source?.token), ...nodes.keys()]
        .filter((used) => !used?.child(XENC, 'ReferenceList') || used === elementOf(key.token))
        .map((used) => ({ user: element, used })),
    ),
    ...tokens.map(({ token, element }) => ({ user: element, used: elementOf(token.source?.token) })),
  ];
  const late = uses.find(
    ({ user, used }) => user && used && children.includes(user) && children.indexOf(used) > children.indexOf(user),
  );
  return late && `the ${late.used!.name} stands after the ${late.user!.name} that uses it`;
}

export function partialSignatureProblem({ signatures, envelope, security }: Evidence): string | undefined {
  const isWhole = (node: Element): boolean =>
    node === envelope.body || node.parent === envelope.header || security!.contains(node);
  const isWrapped = (node: Element): boolean => node.parent?.name === 'EncryptedHeader' && isWhole(node.parent);
  return signatures.some(({ nodes }) => [...nodes.keys()].some((node) => !isWhole(node) && !isWrapped(node)))
    ? 'a signature covers a smaller element'
    : undefined;
}
