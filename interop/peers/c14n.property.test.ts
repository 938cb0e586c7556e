import { expect, test } from 'vitest';
import {
  addAttributes,
  canonicalBytes,
  canonicalDocument,
  descendantsAndSelf,
  parseXml,
  replace,
  serialize,
  serializeParts,
} from '../../src/xml/index.js';
import { generateDocument } from '../../test/support/documents.js';
import { rounds, seeded } from '../../test/support/random.js';
import { driver, run } from '../support/tools.js';

function expectSameAsLibxml2(cases) {
  const jobs = JSON.stringify(cases.map(({ job }) => job));
  const expected = JSON.parse(run('/usr/bin/python3', [driver('libxml2_c14n.py')], jobs).toString());
  expect(expected).toHaveLength(cases.length);
  cases.forEach(({ job, ours }, index) => {
    expect(ours.toString(), JSON.stringify(job)).toBe(Buffer.from(expected[index], 'base64').toString());
  });
}

function anyForm(random) {
  const exclusive = random.chance(0.6);
  const prefixes = exclusive ? ['#default', 'a', 'S', 'unbound'].filter(() => random.chance(0.3)) : [];
  return { exclusive, comments: random.chance(0.5), prefixes };
}

const many = (count, make) => Array.from({ length: rounds(count) }, make);

test("whole documents have libxml2's canonical bytes", () => {
  const random = seeded(1);
  expectSameAsLibxml2(
    many(1000, () => {
      const [xml, form] = [generateDocument(random), anyForm(random)];
      return { job: { xml, ...form }, ours: canonicalDocument(parseXml(xml), form) };
    }),
  );
});

test("subtrees have libxml2's canonical bytes", () => {
  const random = seeded(2);
  expectSameAsLibxml2(
    many(1500, () => {
      const [xml, form] = [generateDocument(random), anyForm(random)];
      const elements = descendantsAndSelf(parseXml(xml).root);
      const apex = random.below(elements.length);
      return { job: { xml, apex, ...form }, ours: canonicalBytes(elements[apex], form) };
    }),
  );
});

test('an edited tree has the canonical bytes that libxml2 finds in its serialization', () => {
  const random = seeded(3);
  expectSameAsLibxml2(
    many(1000, () => {
      const document = parseXml(generateDocument(random));
      const any = () => random.pick(descendantsAndSelf(document.root));
      addAttributes(any(), { 'xmlns:wsu': 'urn:wsu', 'wsu:Id': '1' });
      const moved = any();
      if (moved.parent) replace(moved, Buffer.concat(serializeParts([moved])));
      const [form, elements] = [anyForm(random), descendantsAndSelf(document.root)];
      const apex = random.chance(0.5) ? 0 : random.below(elements.length);
      return {
        job: { xml: serialize(document).toString(), apex, ...form },
        ours: canonicalBytes(elements[apex], form),
      };
    }),
  );
});

test('the benchmark message has the bytes of xmllint --exc-c14n', () => {
  const xml = run(driver('make-envelope'), ['100']);
  for (const input of [xml, run('xmllint', ['--format', '-'], xml)]) {
    const ours = canonicalDocument(parseXml(input), { exclusive: true, comments: true });
    expect(ours.equals(run('xmllint', ['--exc-c14n', '-'], input))).toBe(true);
  }
});
