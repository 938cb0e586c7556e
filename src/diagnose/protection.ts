import type { Element } from '../xml/index.js';
import type { InspectedEncryption, InspectedPart, InspectedSignature, PartProtection } from './report.js';
import type { Specimen } from './specimen.js';

/** The children of a Security header that are means of protection, and need none. */
const MACHINERY = new Set(['Signature', 'ReferenceList', 'EncryptedKey', 'DerivedKeyToken', 'SecurityTokenReference']);

interface Cover {
  readonly label: string;
  readonly kind: 'signed' | 'broken' | 'encrypted';
  readonly part: InspectedPart;
  /** The label of the token whose key does it. */
  readonly token?: string;
}

export function coversOf(
  signatures: readonly InspectedSignature[],
  encryptions: readonly InspectedEncryption[],
): Cover[] {
  const signed = signatures.flatMap(({ label, key, value, references, part: signature }) =>
    references.flatMap(({ part, status }): Cover[] => {
      // A receiver takes a signature that lies deeper, as in an assertion, only for the element that holds it.
      if (signature.position !== 'security' && signature.path !== `${part?.path}/Signature`) return [];
      const kind = status === 'mismatch' || value.status === 'mismatch' ? 'broken' : 'signed';
      return part ? [{ label, kind, part, token: key.token }] : [];
    }),
  );
  const encrypted = encryptions.map(({ label, part, key }): Cover => ({
    label,
    kind: 'encrypted',
    part,
    token: key.token,
  }));
  return [...signed, ...encrypted];
}

function labels(covers: readonly Cover[], kind: Cover['kind']): string[] {
  return [...new Set(covers.filter((cover) => cover.kind === kind).map(({ label }) => label))];
}

/** What covers each header block, each Body, and each Timestamp and token. */
export function protectionOf(specimen: Specimen, covers: readonly Cover[]): PartProtection[] {
  const lineages = covers.map(({ part }) => specimen.elementOf(part).lineage);
  const blocks = specimen.headers.flatMap((block) =>
    specimen.isSecurity(block) ? block.children.filter(({ name }) => !MACHINERY.has(name)) : [block],
  );
  return [...blocks, ...specimen.bodies].map((element: Element) => {
    const { lineage } = element;
    const around = covers.filter((_, at) => lineage.includes(lineages[at]![0]!));
    const inside = covers.filter((_, at) => lineages[at]!.indexOf(element) > 0);
    return {
      part: specimen.part(element),
      signedBy: labels(around, 'signed'),
      encryptedBy: labels(around, 'encrypted'),
      partlySignedBy: labels(inside, 'signed'),
      partlyEncryptedBy: labels(inside, 'encrypted'),
      brokenIn: labels([...around, ...inside], 'broken'),
    };
  });
}
