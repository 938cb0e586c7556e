import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it, vi } from 'vitest';
import { resolveLimits } from '../../src/limits.js';
import { loadWsdl, type Wsdl, type WsdlOptions } from '../../src/wsdl/index.js';
import { binding, definitions, folderOf, PORT_TYPE, schema, service } from './support.js';

const HOST = 'http://service.invalid';
const importing = (location: string, namespace = 'urn:t'): string =>
  `<w:import namespace="${namespace}" location="${location}"/>`;
const importingSchema = (location: string): string =>
  `<w:types>${schema(`<xs:import namespace="urn:x" schemaLocation="${location}"/>`)}</w:types>`;
const namesIn = ({ documents }: Wsdl): string[] => documents.map(({ location }) => basename(location!));

function loadFolder(files: Record<string, string>, options?: WsdlOptions): Promise<Wsdl> {
  const location = join(folderOf(files), 'main.wsdl');
  return loadWsdl({ bytes: readFileSync(location), location }, options);
}

const serving = (documents: Record<string, string>) =>
  vi.fn(async (url: string) => {
    const text = documents[url.slice(HOST.length + 1)];
    if (text === undefined) throw new Error('unreachable');
    return Buffer.from(text);
  });

describe('imports', () => {
  it('follows nested and circular paths, reading each file once', async () => {
    const wsdl = await loadFolder({
      'main.wsdl': definitions(importing('sub dir\\a.wsdl') + service('B')),
      'sub dir/a.wsdl': definitions(importing('../main.wsdl') + importingSchema('x.xsd') + PORT_TYPE + binding()),
      'sub dir/x.xsd': schema('<xs:include schemaLocation="x.xsd"/>', 'urn:x'),
    });
    expect(namesIn(wsdl)).toEqual(['main.wsdl', 'a.wsdl', 'x.xsd']);
  });

  it('tries the files beside a local WSDL, by namespace, before the network', async () => {
    const fetch = serving({});
    const wsdl = await loadFolder(
      {
        'main.wsdl': definitions(importing(`${HOST}/?wsdl=0`) + importingSchema(`${HOST}/?xsd=0`), 'urn:main'),
        'contract.wsdl': definitions(PORT_TYPE),
        'saved.xsd': schema('', 'urn:x'),
        'broken.xml': '<',
        'neighbour.wsdl': definitions(PORT_TYPE + binding() + service('B')),
      },
      { fetch },
    );
    expect(namesIn(wsdl)).toEqual(['main.wsdl', 'contract.wsdl', 'saved.xsd']);
    expect(fetch).not.toHaveBeenCalled();
  });

  it('does not guess between two versions of a schema, and lets an extra schema decide', async () => {
    const version = schema('<xs:element name="e"/>', 'urn:x');
    const files = { 'main.wsdl': definitions(importingSchema(`${HOST}/x`)), 'v1.xsd': version, 'v2.xsd': version };
    await expect(loadFolder(files)).rejects.toThrow(/"v1.xsd", "v2.xsd" all define the namespace "urn:x"/);
    const wsdl = await loadFolder(files, { extraSchemas: [{ bytes: version, location: 'chosen.xsd' }] });
    expect(namesIn(wsdl)).toEqual(['main.wsdl', 'chosen.xsd']);
  });

  it('never reads a local file for a document from the network', async () => {
    const folder = folderOf({ 'private.xsd': schema('', 'urn:x') });
    const file = join(folder, 'private.xsd');
    for (const reference of [pathToFileURL(file).href, file, 'private.xsd']) {
      const remote = definitions(importingSchema(reference));
      const fetch = serving({ remote });
      const direct = await loadWsdl({ bytes: remote, location: `${HOST}/remote` }, { fetch });
      const local = {
        bytes: definitions(importing(`${HOST}/remote`), 'urn:main'),
        location: join(folder, 'main.wsdl'),
      };
      const indirect = await loadWsdl(local, { fetch });
      expect([namesIn(direct), namesIn(indirect)]).toEqual([['remote'], ['main.wsdl', 'remote']]);
      expect(fetch.mock.calls.every(([url]) => url.startsWith(HOST))).toBe(true);
    }
  });

  it('reads no file for a WSDL that has no location', async () => {
    const file = pathToFileURL(join(folderOf({ 'x.xsd': schema('', 'urn:x') }), 'x.xsd')).href;
    const { documents, skipped } = await loadWsdl({ bytes: definitions(importingSchema(file)) });
    expect([documents.length, skipped[0]!.reason]).toEqual([1, expect.stringMatching(/may not import from there/)]);
  });

  const chain = (url: string): Promise<Buffer> =>
    Promise.resolve(Buffer.from(definitions(importing(String(Number(basename(url)) + 1)))));
  const start = { bytes: definitions(importing('1')), location: `${HOST}/0` };

  it.each([
    [undefined, 3],
    [1, 1],
    [0, 0],
  ])('with the recursion level %s follows %i imports', async (recursionLevel, count) => {
    const { documents, skipped } = await loadWsdl(start, { fetch: chain, recursionLevel });
    expect(documents).toHaveLength(count + 1);
    expect(skipped[0]!.reason).toMatch(`beyond the recursion level of ${count}`);
  });

  it('stops an endless chain at limits.wsdlImports', async () => {
    const options = { fetch: chain, recursionLevel: 1000, limits: resolveLimits({ wsdlImports: 5 }) };
    await expect(loadWsdl(start, options)).rejects.toMatchObject({ code: 'limit-exceeded' });
  });

  it('counts failed downloads against the limit', async () => {
    const bytes = definitions(['a', 'b', 'c'].map((name) => importingSchema(`${HOST}/${name}`)).join(''));
    const options = { fetch: serving({}), limits: resolveLimits({ wsdlImports: 2 }) };
    await expect(loadWsdl({ bytes }, options)).rejects.toMatchObject({ code: 'limit-exceeded' });
  });

  it('blames the recursion level for a name that a skipped import would define', async () => {
    const bytes = definitions(importing(`${HOST}/a`) + service('B'));
    await expect(loadWsdl({ bytes }, { recursionLevel: 0 })).rejects.toThrow(/not defined.*recursion level of 0/);
  });

  it('refuses an unreachable WSDL import, which could hold policy', async () => {
    const bytes = definitions(importing(`${HOST}/a`));
    await expect(loadWsdl({ bytes }, { fetch: serving({}) })).rejects.toThrow(/was not followed: unreachable/);
  });

  it.each([{ schemas: false }, { recursionLevel: 0 }])('fetches no schema with %o', async (options) => {
    const fetch = serving({});
    await loadWsdl({ bytes: definitions(importingSchema(`${HOST}/x`)) }, { fetch, ...options });
    expect(fetch).not.toHaveBeenCalled();
  });
});
