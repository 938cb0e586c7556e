import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, describe, expect, it } from 'vitest';
import { intersectPolicies, mergePolicies, normalizePolicy } from '../../src/policy/standard/index.js';
import { descendantsAndSelf, parseXml } from '../../src/xml/index.js';
import { either, outline, policy, WSP12, WSP15 } from './standard-xml.js';

const normal = async (content: string): Promise<string[]> => outline(await normalizePolicy(policy(content)));
const reference = (uri: string, more = ''): string => `<wsp:PolicyReference URI="${uri}" ${more}/>`;
/** Policies that can be referred to, in a place where they are not part of the expression. */
const shelf = (content: string): string => `<x:Shelf><x:Held>${content}</x:Held></x:Shelf>`;
const failure = (code: string, text: string): object => ({ code, message: expect.stringContaining(text) });

describe('normalizePolicy', () => {
  it.each([
    ['an empty policy has one empty alternative', '', ['']],
    ['an empty ExactlyOne leaves none', '<x:A/><wsp:ExactlyOne/>', []],
    [
      'All distributes over ExactlyOne',
      either('<x:A/>', '<x:B/>') + either('<x:C/>', '<x:D/>'),
      ['A C', 'A D', 'B C', 'B D'],
    ],
    ['Optional gives the assertion first', '<x:A wsp:Optional=" 1"/><x:B wsp:Optional="false"/>', ['A B', 'B']],
    ['repeats are kept', '<x:A/><x:A/>', ['A A']],
    [
      'a nested choice splits its assertion',
      `<x:A><wsp:Policy>${either('<x:B/>', '<x:C/>')}</wsp:Policy></x:A>`,
      ['A(B)', 'A(C)'],
    ],
    ['an empty nested policy is kept', '<x:A><wsp:Policy/></x:A><x:B/>', ['A() B']],
    [
      'a nested policy with no alternative removes its assertion',
      '<x:A><wsp:Policy><wsp:ExactlyOne/></wsp:Policy></x:A>',
      [],
    ],
  ])('%s', async (_, content, expected) => {
    expect(await normal(content)).toEqual(expected);
  });

  it('keeps parameters, and the prefixes that their text uses', async () => {
    const source = policy(
      '<wsp:All xmlns:q="urn:q"><x:A wsp:Optional="true" size="&lt;1"><x:Path>/q:a &amp; b</x:Path></x:A></wsp:All>',
    );
    const path = descendantsAndSelf(parseXml(await normalizePolicy(source)).root).find(({ name }) => name === 'Path')!;
    expect([path.text, path.lookupNamespace('q')]).toEqual(['/q:a & b', 'urn:q']);
    expect(path.parent!.attributes.map(({ name, value }) => [name, value])).toEqual([['size', '<1']]);
  });

  it('writes a nested policy correctly where the source binds wsp to something else', async () => {
    const source = `<Policy xmlns="${WSP12}"><wsp:A xmlns:wsp="urn:x"><Policy><B xmlns=""/></Policy></wsp:A></Policy>`;
    const namespaces = descendantsAndSelf(parseXml(await normalizePolicy(source)).root).map(
      ({ namespace }) => namespace,
    );
    expect(namespaces).toEqual([WSP12, WSP12, WSP12, 'urn:x', WSP12, WSP12, WSP12, '']);
  });

  it.each([
    ['<x:A wsp:Optional="yes"/>', 'Optional must be true or false'],
    ['<x:A wsp:Ignorable=""/>', 'Ignorable must be true or false'],
    ['<x:A><wsp:Policy/><wsp:Policy/></x:A>', 'two nested policies'],
    ['<wsp:PolicyReference/>', 'needs a URI'],
    [reference('#nothing'), '"#nothing" is not in the document'],
    [
      `<wsp:Policy wsu:Id="a">${reference('#b')}</wsp:Policy><wsp:Policy wsu:Id="b">${reference('#a')}</wsp:Policy>`,
      'refers to itself',
    ],
    [`<wsp:Policy wsu:Id="a"/><wsp:Policy wsu:Id="a"/>${reference('#a')}`, 'names two policies'],
  ])('refuses %s', async (content, text) => {
    await expect(normal(content)).rejects.toMatchObject({ ...failure('policy-invalid', text), location: { line: 1 } });
  });

  it('refuses a document that is no policy', async () => {
    await expect(normalizePolicy('<Policy/>')).rejects.toMatchObject(failure('policy-invalid', 'expected a WS-Policy'));
  });
});

describe('a PolicyReference', () => {
  const folder = mkdtempSync(join(tmpdir(), 'soapseal-'));
  mkdirSync(join(folder, 'common'));
  writeFileSync(join(folder, 'common', 'shared.xml'), policy('<x:Shared/>').replace('>', ' wsu:Id="p">'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const beside = async (content: string, location = join(folder, 'main.xml')): Promise<string[]> =>
    outline(await normalizePolicy({ bytes: policy(content), location }));

  it.each([
    ['wsu:Id="p"', '#p'],
    ['xml:id="p"', '#p'],
    ['Name="urn:p"', 'urn:p'],
    ['xml:base="http://coho.test/a/" wsu:Id="p"', 'http://coho.test/a/#p'],
  ])('finds a policy by %s', async (identity, uri) => {
    expect(await normal(reference(uri) + shelf(`<wsp:Policy ${identity}><x:A/></wsp:Policy>`))).toEqual(['A Shelf']);
  });

  it.each([
    reference('common/shared.xml'),
    reference('common/shared.xml#p'),
    reference('shared.xml#p', 'xml:base="common/"'),
    reference('#p', 'xml:base="http://coho.test/policies/common/shared.xml"'),
  ])('finds a local file by %s', async (content) => {
    expect(await beside(content)).toEqual(['Shared']);
  });

  it.each(['https://coho.test/main.xml', undefined])('reads no local file for a document from %s', async (location) => {
    const bytes = policy(reference(pathToFileURL(join(folder, 'common', 'shared.xml')).href));
    await expect(normalizePolicy({ bytes, location })).rejects.toMatchObject(
      failure('policy-invalid', 'supply a resolver'),
    );
  });

  it('reads no local file for a document that the resolver supplied', async () => {
    const inner = policy(reference(pathToFileURL(join(folder, 'common', 'shared.xml')).href));
    const resolver = (location: string): string | undefined => (location === 'inner' ? inner : undefined);
    await expect(normalizePolicy(policy(reference('inner')), { resolver })).rejects.toThrow('shared.xml" is not in');
  });

  it('does not open what is no regular file', async () => {
    await expect(beside(reference('common'))).rejects.toMatchObject(failure('policy-invalid', 'supply a resolver'));
  });

  it('asks the resolver once for each document, and follows references from there', async () => {
    const asked: string[] = [];
    const resolver = (location: string): string => {
      asked.push(location);
      return policy(location.endsWith('/a') ? reference('b') : '<x:B/>');
    };
    const source = policy(reference('https://coho.test/a').repeat(2));
    expect(outline(await normalizePolicy(source, { resolver }))).toEqual(['B B']);
    expect(asked).toEqual(['https://coho.test/a', 'https://coho.test/b']);
  });

  it('refuses a cycle through another document', async () => {
    const resolver = (): string => policy(reference('urn:a'));
    await expect(normalizePolicy(resolver(), { resolver })).rejects.toMatchObject(
      failure('policy-invalid', 'refers to itself'),
    );
  });

  it("reports the resolver's failure at the reference", async () => {
    const result = normalizePolicy(policy(`\n${reference('urn:a')}`), {
      resolver: () => Promise.reject(new Error('offline')),
    });
    await expect(result).rejects.toMatchObject({ ...failure('policy-invalid', 'offline'), location: { line: 2 } });
  });

  it('checks its Digest', async () => {
    const canonical = `<wsp:Policy xmlns:wsp="${WSP15}" Name="urn:p"></wsp:Policy>`;
    const digest = `Digest="${createHash('sha1').update(canonical).digest('base64')}"`;
    expect(await normal(reference('urn:p', digest) + '<wsp:Policy Name="urn:p"/>')).toEqual(['']);
    const changed = '<wsp:Policy Name="urn:p"><x:A/></wsp:Policy>';
    await expect(normal(reference('urn:p', digest) + changed)).rejects.toMatchObject(
      failure('policy-invalid', 'has the digest'),
    );
    const other = reference('urn:p', `${digest} DigestAlgorithm="urn:md5"`) + changed;
    await expect(normal(other)).rejects.toMatchObject(failure('policy-unsupported', 'urn:md5'));
  });
});

describe('mergePolicies', () => {
  it('joins each pair of alternatives, across versions', async () => {
    const merged = await mergePolicies(policy(either('<x:A/>', '<x:B/>')).replace(WSP15, WSP12), policy('<x:C/>'));
    expect(outline(merged)).toEqual(['A C', 'B C']);
    expect(parseXml(merged).root.namespace).toBe(WSP15);
  });
});

describe('intersectPolicies', () => {
  const nested = (content: string): string => `<x:A><wsp:Policy>${content}</wsp:Policy></x:A>`;
  const ignorable = '<x:Log wsp:Ignorable="true"/>';
  it.each([
    ['order and parameters do not count', '<x:A n="1"/><x:B/>', '<x:B/><x:A n="2"/>', ['A B B A'], ['A B B A']],
    ['each side must cover the other', '<x:A/>', '<x:A/><x:B/>', [], []],
    ['namespaces count', '<x:A/>', '<sp:A/>', [], []],
    ['an empty nested policy differs from none', '<x:A/>', nested(''), [], []],
    ['an ignorable assertion counts only when strict', `<x:A/>${ignorable}`, '<x:A/>', [], ['A Log A']],
    ['so does a nested one', nested(''), nested(ignorable), [], ['A() A(Log)']],
  ])('%s', async (_, a, b, strict, lax) => {
    expect(outline(await intersectPolicies(policy(a), policy(b)))).toEqual(strict);
    expect(outline(await intersectPolicies(policy(a), policy(b), { lax: true }))).toEqual(lax);
  });
});

describe('the work budget', () => {
  const optionals = (count: number): string => policy('<x:A wsp:Optional="true"/>'.repeat(count));
  const chain = (count: number, references: number): string => {
    const link = (at: number): string =>
      `<wsp:Policy wsu:Id="p${at}">${reference(`#p${at + 1}`).repeat(at < count ? references : 0)}</wsp:Policy>`;
    return policy(reference('#p0') + shelf(Array.from({ length: count + 1 }, (_, at) => link(at)).join('')));
  };
  const limits = { policyExpansion: 20_000 };

  it.each([
    ['choices that multiply', () => normalizePolicy(optionals(2000), { limits }), 'policyExpansion'],
    ['references that double', () => normalizePolicy(chain(60, 2), { limits }), 'policyExpansion'],
    ['a merge of two that each fit', () => mergePolicies(optionals(7), optionals(7), { limits }), 'policyExpansion'],
    [
      'an intersection with no result',
      () => intersectPolicies(optionals(7), optionals(7).replaceAll(':A', ':B'), { limits }),
      'policyExpansion',
    ],
    ['a long chain of references', () => normalizePolicy(chain(5000, 1), { limits: { depth: 100_000 } }), 'depth'],
    [
      'output that outgrows a message',
      () => normalizePolicy(optionals(7), { limits: { messageBytes: 5000 } }),
      'messageBytes',
    ],
    [
      'an endless supply of documents',
      () => normalizePolicy(policy(reference('http://coho.test/a/')), { resolver: () => policy(reference('a/')) }),
      'wsdlImports',
    ],
  ])('stops %s', async (_, run, limit) => {
    await expect(run()).rejects.toMatchObject(failure('limit-exceeded', `"${limit}"`));
  });
});
