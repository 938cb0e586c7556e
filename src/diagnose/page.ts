import { createHash } from 'node:crypto';
import { formatLocation } from '../errors.js';
import { protectionPhrase, sectionsOf, type Card, type Phrase, type Row, type Tone } from './cards.js';
import type { Examination } from './examine.js';
import { h, type Html, type HtmlContent } from './html.js';
import { Anchors, renderEnvelope } from './page-envelope.js';
import { PAGE_STYLE } from './page-style.js';
import { outcomeSentence, type PolicyOutcome } from './outcome.js';
import type { Finding, InspectedPart } from './report.js';
import { partName } from './wording.js';

const CAUSE_TONES = { confirmed: 'bad', 'ruled-out': undefined, untested: 'unsure' } as const;

function section(heading: string, ...content: HtmlContent[]): Html {
  return h('section', { id: heading.toLowerCase() }, h('h2', {}, heading), content);
}

function item(mark: string, tone: Tone | undefined, ...content: HtmlContent[]): Html {
  return h('li', {}, h(tone ? 'strong' : 'small', { class: tone }, mark), h('span', {}, content));
}

function findingItem({ severity, text, line }: Finding): Html {
  const place = line !== undefined && h('small', {}, ` line ${line}`);
  return item(severity, severity === 'error' ? 'bad' : 'unsure', text, place);
}

function outcomeSection(outcome: PolicyOutcome): Html {
  const items = outcome.checklist.map(({ met, text, location }) => {
    const content = [text, location && h('small', {}, ` ${formatLocation(location)}`)];
    if (met === undefined) return item('not judged', undefined, content);
    return met ? item('✓ met', 'good', content) : item('✗ unmet', 'bad', content);
  });
  const sentence = h('p', {}, outcomeSentence(outcome));
  return section('Policy', h('div', { class: 'card' }, sentence, h('ul', { class: 'list' }, items)));
}

function mismatchBlock({ stated, computed, causes = [], canonical }: NonNullable<Row['mismatch']>): Html {
  const { text, bytes, truncated } = canonical!;
  const digests = Object.entries({ stated, computed }).map(
    ([name, value]) => value !== undefined && item(name, undefined, h('code', {}, value)),
  );
  const tested = causes.map(({ result, title }) => item(result.replace('-', ' '), CAUSE_TONES[result], title));
  const summary = h('summary', {}, `Canonical form, ${bytes} bytes${truncated ? ', of which this is the start' : ''}`);
  const list = h('ul', { class: 'list' }, digests, tested);
  return h('dd', { class: 'mismatch' }, list, h('details', { open: '' }, summary, h('pre', {}, text)));
}

/** The left side of the page, which links to the envelope on the right. */
class Details {
  readonly anchors = new Anchors();

  #href(part: InspectedPart): string {
    return `#${this.anchors.of(part)}`;
  }

  phrase(phrase: Phrase): HtmlContent {
    return phrase.map((piece) => {
      if (typeof piece === 'string') return piece;
      const { text, tone, label, part } = piece;
      return tone ? h('strong', { class: tone }, text) : h('a', { href: part ? this.#href(part) : `#${label}` }, text);
    });
  }

  card({ label, title, part, rows }: Card): Html {
    const where = part?.line === undefined ? 'in the envelope' : `line ${part.line}`;
    const heading = [
      label && `${label} `,
      title,
      part && h('small', {}, ' ', h('a', { href: this.#href(part) }, where)),
    ];
    const list = rows.map(({ name, value, mismatch }) => [
      h('dt', {}, name),
      h('dd', {}, this.phrase(value)),
      mismatch && mismatchBlock(mismatch),
    ]);
    return h('article', { class: 'card', id: label }, h('h3', {}, heading), h('dl', {}, list));
  }
}

/** One file with no script and no outside resource. Its policy would block both, should either ever get in. */
export function renderPage(examination: Examination, name: string, outcome?: PolicyOutcome): string {
  const { inspection } = examination;
  const { notice, findings, parts, encryptions } = inspection;
  const details = new Details();
  const coverage = parts.map((each) => [
    h('dt', {}, details.phrase([{ text: partName(each.part), part: each.part }])),
    h('dd', {}, details.phrase(protectionPhrase(each))),
  ]);
  const left = [
    section('Parts', h('dl', { class: 'card' }, coverage)),
    sectionsOf(inspection).map(([heading, cards]) =>
      section(
        heading,
        cards.map((card) => details.card(card)),
      ),
    ),
  ];
  const opened = encryptions.some(({ decrypted }) => decrypted) ? ' What the given key opens is shown decrypted.' : '';
  const caption = h('p', {}, h('small', {}, `Indented for reading, with long values cut and secrets masked.${opened}`));
  const right = section('Envelope', renderEnvelope(examination, details.anchors), caption);

  const styleHash = createHash('sha256').update(PAGE_STYLE).digest('base64');
  const policy = `default-src 'none'; style-src 'sha256-${styleHash}'; base-uri 'none'; form-action 'none'`;
  const head = [
    h('meta', { charset: 'utf-8' }),
    h('meta', { 'http-equiv': 'Content-Security-Policy', content: policy }),
    h('meta', { name: 'viewport', content: 'width=device-width, initial-scale=1' }),
    h('title', {}, `${name}: soapseal inspect`),
  ];
  const body = h(
    'body',
    {},
    h('header', {}, h('h1', {}, name, h('small', {}, ' soapseal inspect')), h('p', { class: 'notice' }, notice)),
    findings.length > 0 && section('Findings', h('ul', { class: 'card list' }, findings.map(findingItem))),
    outcome && outcomeSection(outcome),
    h('main', {}, h('div', {}, left), right),
  );
  return `<!doctype html>\n<html lang="en"><head>${head.join('')}<style>${PAGE_STYLE}</style></head>${body}</html>\n`;
}
