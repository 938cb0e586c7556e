import { printable } from '../errors.js';
import { outlineOf, type DifferenceKind, type Item, type Trait } from './outline.js';
import type { Inspection } from './report.js';

export interface Difference {
  readonly kind: DifferenceKind;
  /** Such as `Signature: digest of Body`. */
  readonly subject: string;
  readonly ours: string;
  readonly theirs: string;
}

export interface Comparison {
  readonly version: 1;
  /** In the envelope, tokens, references, algorithms or covered parts. */
  readonly differences: readonly Difference[];
  /** Details such as layout and the certificate's issuer, which most receivers ignore or expect to differ. */
  readonly remarks: readonly Difference[];
}

const HEADINGS: Readonly<Record<DifferenceKind, string>> = {
  envelope: 'Envelope',
  tokens: 'Tokens',
  references: 'References',
  algorithms: 'Algorithms',
  parts: 'Covered parts',
  remarks: 'Remarks, which do not count as differences',
};

function compareTraits(subject: string, ours: Trait | undefined, theirs: Trait | undefined): Difference[] {
  const { kind, otherwise } = (ours ?? theirs)!;
  const [left = otherwise, right = otherwise] = [ours?.value, theirs?.value];
  if (left === undefined || right === undefined) return [];
  if (left !== right) return [{ kind, subject, ours: left, theirs: right }];
  if (ours?.namespace === theirs?.namespace) return [];
  return [{ kind, subject, ours: `${left}, in ${ours?.namespace}`, theirs: `${right}, in ${theirs?.namespace}` }];
}

function compareItems(ours: Item, theirs: Item): Difference[] {
  const names = new Set([...ours.traits.keys(), ...theirs.traits.keys()]);
  return [...names].flatMap((name) =>
    compareTraits(`${theirs.title}: ${name}`, ours.traits.get(name), theirs.traits.get(name)),
  );
}

/** Pairs each item with the one of its family that is most like it, whatever their order. */
function compareOutlines(ours: readonly Item[], theirs: readonly Item[]): Difference[] {
  const pairs = ours.flatMap((left) =>
    theirs
      .filter(({ family }) => family === left.family)
      .map((right) => {
        const found = compareItems(left, right);
        const distance = found.reduce((sum, { kind }) => sum + (kind === 'remarks' ? 1 : 100), 0);
        return { left, right, distance: distance + Number(left.title !== right.title) };
      }),
  );
  const partners = new Map<Item, Item>();
  for (const { left, right } of pairs.sort((a, b) => a.distance - b.distance)) {
    if (!partners.has(left) && !partners.has(right)) partners.set(left, right).set(right, left);
  }
  const alone = ({ kind, title }: Item, isOurs: boolean): Difference => ({
    kind,
    subject: title,
    ours: isOurs ? 'present' : 'absent',
    theirs: isOurs ? 'absent' : 'present',
  });
  return [
    ...ours.flatMap((each) => (partners.has(each) ? compareItems(each, partners.get(each)!) : [alone(each, true)])),
    ...theirs.filter((each) => !partners.has(each)).map((each) => alone(each, false)),
  ];
}

/** What keeps the comparison from being the whole story. */
function caveats(ours: Inspection, theirs: Inspection): Difference[] {
  const errors = ({ findings }: Inspection): string =>
    [...new Set(findings.filter(({ severity }) => severity === 'error').map(({ code }) => code))].join(', ') || 'none';
  const sealed = ({ findings }: Inspection): string =>
    findings.some(({ code }) => code === 'security-encrypted') ? 'some' : 'none';
  return Object.entries({ 'errors that inspect finds': errors, 'encrypted security elements, not compared': sealed })
    .map(([subject, read]): Difference => ({ kind: 'remarks', subject, ours: read(ours), theirs: read(theirs) }))
    .filter((each) => each.ours !== 'none' || each.theirs !== 'none');
}

export function compare(ours: Inspection, theirs: Inspection): Comparison {
  const all = [...compareOutlines(outlineOf(ours), outlineOf(theirs)), ...caveats(ours, theirs)];
  return {
    version: 1,
    differences: all.filter(({ kind }) => kind !== 'remarks'),
    remarks: all.filter(({ kind }) => kind === 'remarks'),
  };
}

export function renderComparison({ differences, remarks }: Comparison): string {
  const { length } = differences;
  const lines = [
    length === 0
      ? 'No difference in tokens, references, algorithms or covered parts.'
      : `${length} ${length === 1 ? 'difference' : 'differences'}.`,
  ];
  for (const [kind, heading] of Object.entries(HEADINGS)) {
    const found = [...differences, ...remarks].filter((each) => each.kind === kind);
    if (found.length > 0) lines.push('', heading);
    for (const { subject, ours, theirs } of found)
      lines.push(`  ${subject}`, `    ours:   ${ours}`, `    theirs: ${theirs}`);
  }
  return `${lines.map(printable).join('\n')}\n`;
}
