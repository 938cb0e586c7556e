import { serializeParts, type Element } from '../xml/index.js';
import type { Examination } from './examine.js';
import { h, type Html, type HtmlContent } from './html.js';
import { maskedPieces, type Piece } from './markup.js';
import { coversOf } from './protection.js';
import type { InspectedPart } from './report.js';

/** Of what lies inside one element, later children are left out unless the report speaks of them. */
const MOST_CHILDREN = 200;
const MOST_LINES = 4000;
const MOST_TEXT = 600;
const MOST_TAG = 2000;
const MOST_BASE64 = 64;

interface Region {
  readonly kinds: Set<string>;
  readonly badges: Html[];
}

/** The anchors of the elements that the rest of the page links to. */
export class Anchors {
  readonly #ids = new Map<InspectedPart, string>();

  of(part: InspectedPart): string {
    if (!this.#ids.has(part)) this.#ids.set(part, `part-${this.#ids.size + 1}`);
    return this.#ids.get(part)!;
  }

  get all(): [InspectedPart, string][] {
    return [...this.#ids];
  }
}

function link(label: string): Html {
  return h('a', { href: `#${label}` }, label);
}

function regionsOf({ inspection, specimen }: Examination): Map<Element, Region> {
  const regions = new Map<Element, Region>();
  const mark = (part: InspectedPart, kind: string, ...badge: HtmlContent[]): void => {
    const element = specimen.elementOf(part);
    const region = regions.get(element) ?? { kinds: new Set<string>(), badges: [] };
    regions.set(element, region);
    region.kinds.add(kind);
    region.badges.push(h('span', { class: `badge ${kind}` }, badge));
  };
  const { tokens, signatures, encryptions, parts } = inspection;
  for (const { label, part } of tokens) if (part) mark(part, 'means', 'token ', link(label));
  for (const { label, part } of signatures) mark(part, 'means', 'signature ', link(label));
  const verbs = { signed: 'signed by ', broken: 'broken in ', encrypted: 'encrypted in ' };
  for (const { kind, label, part, token } of coversOf(signatures, encryptions))
    mark(part, kind, verbs[kind], link(label), token !== undefined && [' with ', link(token)]);
  for (const { part, signedBy, encryptedBy, partlySignedBy, partlyEncryptedBy, brokenIn } of parts) {
    if (signedBy.length + encryptedBy.length > 0 || regions.get(specimen.elementOf(part))?.kinds.has('broken'))
      continue;
    const inside = [...partlySignedBy, ...partlyEncryptedBy, ...brokenIn];
    mark(part, 'unprotected', inside.length > 0 ? 'unprotected, except where marked' : 'unprotected');
  }
  return regions;
}

function shortened(text: string, most: number): HtmlContent {
  if (text.length <= most) return text;
  return [text.slice(0, most).toWellFormed(), h('i', {}, `… ${text.length - most} more characters`)];
}

function show({ kind, text }: Piece): HtmlContent {
  const trimmed = text.trim().replace(/\r\n?/g, '\n');
  if (kind === 'masked') return h('span', { class: 'masked', title: 'masked' }, text);
  if (kind === 'aside') return h('i', {}, shortened(trimmed, MOST_TEXT));
  if (kind === 'text') {
    const isBase64 = !/[^\w+/=\n]/.test(trimmed.slice(0, 200).replace(/&#(13|xD);/gi, ''));
    return h('span', { class: 'text' }, shortened(trimmed, isBase64 ? MOST_BASE64 : MOST_TEXT));
  }
  const name = /^<\/?[^\s/>]*/.exec(text)![0];
  const rest = text.slice(name.length).replace(/\s+/g, ' ');
  return [h('b', {}, shortened(name, MOST_TEXT)), shortened(rest, MOST_TAG)];
}

interface Frame {
  readonly element: Element;
  readonly start: HtmlContent;
  readonly content: HtmlContent[];
  children: number;
  omitted: number;
}

/** The envelope, laid out afresh with an element to a line, and its regions marked. */
export function renderEnvelope(examination: Examination, anchors: Anchors): Html {
  const { specimen } = examination;
  const regions = regionsOf(examination);
  const ids = new Map(anchors.all.map(([part, id]) => [specimen.elementOf(part), id]));
  const needed = new Set([...regions.keys(), ...ids.keys()].flatMap(({ lineage }) => lineage));
  const finish = ({ element, start, content, children, omitted }: Frame, end: HtmlContent): Html => {
    const region = regions.get(element);
    const rest = omitted > 0 && h('div', {}, h('i', {}, `… and ${omitted} more`));
    const inner = [h('div', { class: 'in' }, content, rest), h('div', { class: 'line' }, end)];
    let lines: HtmlContent = [h('div', { class: 'line' }, start), inner];
    if (children === 0) lines = h('div', { class: 'line' }, start, content, end);
    // Signatures and keys are long, and their cards say what is in them.
    else if (region?.kinds.size === 1 && region.kinds.has('means'))
      lines = h('details', {}, h('summary', {}, start), inner);
    const attributes = { id: ids.get(element), class: region && ['region', ...region.kinds].join(' ') };
    return h('div', attributes, region && h('div', { class: 'badges' }, region.badges), lines);
  };

  const xml = Buffer.concat(serializeParts([specimen.root])).toString();
  const open: Frame[] = [];
  let skipping: Element | undefined;
  let lines = 0;
  let whole: Html | undefined;
  for (const piece of maskedPieces(xml, specimen.root, specimen.sensitive)) {
    const { kind, text, element } = piece;
    const top = open.at(-1);
    const starts = kind === 'open' || kind === 'empty';
    if (skipping) {
      if (kind === 'close' && element === skipping) skipping = undefined;
      continue;
    }
    if (kind === 'text' && text.trim() === '') continue;
    const isFull = top && (top.content.length >= MOST_CHILDREN || lines >= MOST_LINES);
    if (isFull && kind !== 'close' && !(starts ? needed.has(element!) : top.content.length === 0)) {
      top.omitted++;
      top.children++;
      if (kind === 'open') skipping = element;
      continue;
    }
    if (kind !== 'close') lines++;
    if (starts) {
      if (top) top.children++;
      open.push({ element: element!, start: show(piece), content: [], children: 0, omitted: 0 });
    }
    if (kind === 'close' || kind === 'empty') {
      whole = finish(open.pop()!, kind === 'close' && show(piece));
      open.at(-1)?.content.push(whole);
    } else if (!starts) top!.content.push(show(piece));
  }
  return h('div', { class: 'xml' }, whole);
}
