import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createSoapServer, definePolicy, username } from 'soapseal';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { run } from '../../src/cli/generate.js';
import { mock } from '../transport/fixture.js';
import { binding, definitions, folderOf, PORT_TYPE, schema, service, TYPES } from '../wsdl/support.js';
import { ORDERS_WSDL } from './support.js';

let warnings: string;

beforeEach(() => {
  warnings = '';
  vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  vi.spyOn(process.stderr, 'write').mockImplementation((text) => Boolean((warnings += text)));
  return () => vi.restoreAllMocks();
});

async function generate(input: string, ...args: string[]): Promise<string> {
  const output = join(folderOf(), 'client.ts');
  expect(await run([input, ...args, output])).toBe(0);
  return readFileSync(output, 'utf8');
}

async function serve(documents: Record<string, string>): Promise<{ origin: string; asked: string[] }> {
  const asked: string[] = [];
  const { url: address } = await mock(({ url = '' }, response) => {
    asked.push(url);
    response.writeHead(documents[url] ? 200 : 404).end(documents[url]);
  });
  return { origin: new URL(address).origin, asked };
}

const importing = (location: string): string => `<w:import namespace="urn:t" location="${location}"/>`;
const NESTED = {
  '/?wsdl': definitions(importing('/1') + service('B')),
  '/1': definitions(importing('/2') + importing('/?wsdl') + binding()),
  '/2': definitions(TYPES + PORT_TYPE),
};

describe('soapseal generate', () => {
  it('follows nested and circular imports over HTTP, and marks what it got without TLS', async () => {
    const { origin, asked } = await serve(NESTED);
    const code = await generate(`${origin}/?wsdl`);
    expect(code).toContain('class BClient extends SoapClient');
    expect(code).toContain(`untrustedOrigin: '${origin}'`);
    expect([asked, warnings]).toEqual([['/?wsdl', '/1', '/2'], expect.stringContaining('without TLS')]);
  });

  it.each([
    [['--recursion-level', '1'], 2],
    [['-recursionLevel', '1'], 2],
    [['/RECURSIONLEVEL:1'], 2],
    [['--no-recursion', '--recursion-level', '9'], 1],
    [['-recursionLevel', '9', '-noRecursion'], 1],
  ])('with %j downloads %i documents', async (args, count) => {
    const { origin, asked } = await serve(NESTED);
    await expect(generate(`${origin}/?wsdl`, ...args)).rejects.toThrow(/beyond the recursion level/);
    expect(asked).toHaveLength(count);
  });

  it('lets a downloaded document import from another origin only if that is listed', async () => {
    const other = await serve(NESTED);
    const main = definitions(importing(`${other.origin}/2`) + binding());
    const { origin } = await serve({ '/': main });
    await expect(generate(origin)).rejects.toThrow(`add --import-origin ${other.origin}`);
    expect(other.asked).toEqual([]);
    expect(await generate(origin, '--import-origin', other.origin)).toContain('BClient');
    expect(await generate(join(folderOf({ 'main.wsdl': main }), 'main.wsdl'))).toContain('BClient');
  });

  it('embeds a policy that the WSDL refers to on its own origin, and fetches none from another', async () => {
    const P = 'xmlns:p="http://www.w3.org/ns/ws-policy"';
    const policy = `<p:Policy ${P}><Marker xmlns="urn:t" p:Optional="true"/></p:Policy>`;
    const referring = (uri: string): string =>
      definitions(TYPES + PORT_TYPE + binding().replace('<s:binding', `<p:PolicyReference ${P} URI="${uri}"/>$&`));
    const other = await serve({ '/policy': policy });
    const { origin } = await serve({
      '/own': referring('/policy'),
      '/policy': policy,
      '/other': referring(`${other.origin}/policy`),
    });
    expect(await generate(`${origin}/own`)).toContain('Marker');
    await generate(`${origin}/other`);
    expect([other.asked, warnings]).toEqual([[], expect.stringContaining('will need a `policy` option')]);
  });

  it('does not let a WSDL that came without TLS switch on a clear-text password', async () => {
    const target = await serve({});
    const wsdl = readFileSync(ORDERS_WSDL, 'utf8').replace('<sp:HashPassword/>', '');
    const output = join(folderOf(), 'client.ts');
    await run([(await serve({ '/': wsdl })).origin, output]);
    const { OrdersClient } = await import(output);
    const tokens = [username({ name: 'alice', password: 'secret' })];
    const client = new OrdersClient({ endpoint: target.origin, tokens, floor: {} });
    onTestFinished(() => client.close());
    await expect(client.Cancel(1n)).rejects.toThrow('allowClearPassword');
    expect(target.asked).toEqual([]);
  });

  it('marks a local WSDL whose wsdl:import came without TLS, even if a schema came in its place', async () => {
    const { origin } = await serve({ '/': schema('') });
    const main = definitions(importing(origin) + TYPES + PORT_TYPE + binding());
    expect(await generate(join(folderOf({ 'main.wsdl': main }), 'main.wsdl'))).toContain('untrustedOrigin');
  });

  it('overwrites no file that is not source code, as when OUT is forgotten', async () => {
    const last = join(folderOf({ xsd0: 'earlier' }), 'xsd0');
    await expect(run([ORDERS_WSDL, last])).rejects.toThrow('is not a .ts or .js file');
    expect(readFileSync(last, 'utf8')).toBe('earlier');
  });

  it('takes the schemas that a WSDL lacks from extra files', async () => {
    const wsdl = join(folderOf({ 'main.wsdl': definitions(PORT_TYPE + binding()) }), 'main.wsdl');
    const extra = join(folderOf({ 'v.xsd': schema('<xs:element name="v" type="xs:long"/>') }), 'v.xsd');
    await expect(generate(wsdl)).rejects.toThrow('is not defined');
    expect(await generate(wsdl, extra)).toContain('Op(input: bigint');
  });

  it.each([[[]], [['-name', 'urn:coho:logical']]])(
    'reads a WSDL and its policy over soap.tcp, with %j',
    async (args) => {
      const publish = ['request-description'] as const;
      const server = await createSoapServer({ wsdl: ORDERS_WSDL, publish, users: {}, handlers: { Cancel() {} } });
      onTestFinished(() => server.close());
      const url = await server.listen('soap.tcp://127.0.0.1:0/orders');
      const code = await generate(url, ...args);
      for (const text of [`address: '${url}'`, "transport: 'tcp'", 'HashPassword']) expect(code).toContain(text);
    },
  );

  it('says which mapping to add when policy blocks RequestDescription', async () => {
    const policy = definePolicy({ request: { tokens: [{ kind: 'username' }] } });
    const server = await createSoapServer({ wsdl: ORDERS_WSDL, policy, users: {}, handlers: { Cancel() {} } });
    onTestFinished(() => server.close());
    await expect(generate(await server.listen('soap.tcp://127.0.0.1:0/orders'))).rejects.toThrow(
      '<operation requestAction="http://schemas.microsoft.com/wse/2003/06/RequestDescription"><request policy=""/>',
    );
  });

  it('with --name, addresses the logical name and sends to the Via', async () => {
    const seen: unknown[] = [];
    const server = await createSoapServer({
      wsdl: ORDERS_WSDL,
      endpoint: 'urn:coho:logical',
      users: { alice: { password: 'secret' } },
      handlers: { Cancel: (_: bigint, { message }) => void seen.push(message.xml) },
    });
    const url = await server.listen('http://127.0.0.1:0/orders');
    const folder = folderOf({
      'orders.wsdl': readFileSync(ORDERS_WSDL, 'utf8').replace('https://winery.example/orders', url),
    });
    await run([join(folder, 'orders.wsdl'), '/name:urn:coho:logical', join(folder, 'client.ts')]);
    const { OrdersClient } = await import(join(folder, 'client.ts'));
    const client = new OrdersClient({ tokens: [username({ name: 'alice', password: 'secret' })] });
    onTestFinished(() => client.close().then(() => server.close()));
    await client.Cancel(1n);
    await expect.poll(() => seen).toEqual([expect.stringMatching(/To[^>]*>urn:coho:logical</)]);
  });

  it.each([
    ['client.js', ['-language', 'JS'], ['client.d.ts', 'client.js']],
    ['client.mjs', [], ['client.d.mts', 'client.mjs']],
    ['client.cjs', [], ['client.cjs', 'client.d.cts']],
  ])('writes %s with its declarations, making the folder', async (name, args, files) => {
    const folder = join(folderOf(), 'new');
    await run([ORDERS_WSDL, join(folder, name), ...args]);
    expect(readdirSync(folder).sort()).toEqual(files);
  });

  it.each([
    [['out.ts', '--language', 'CS'], /not C# \(CS\) or Visual Basic \(VB\)/],
    [['out.vb', 'VB'], /use --language ts or js/],
    [['out.cs'], /use --language ts or js/],
    [['out.ts', '--language', 'go'], /must be ts or js/],
    [['out.ts', '--language', 'js'], /does not fit the file name/],
    [['out.ts', '--recursion-level', 'deep'], /must be 0 or more/],
    [['out.ts', '--name', 'orders'], /absolute URI/],
    [['schema.xsd'], /name a file to write/],
  ])('refuses %j as wrong usage', async ([output, ...args], message) => {
    const folder = folderOf();
    const refusal = { name: 'ConfigurationError', message: expect.stringMatching(message) };
    await expect(run([ORDERS_WSDL, join(folder, output!), ...args])).rejects.toMatchObject(refusal);
    expect(readdirSync(folder)).toEqual([]);
  });

  it('leaves no draft, and an earlier output as it was, when it fails', async () => {
    const folder = folderOf({ 'client.ts': 'earlier', 'broken.wsdl': definitions('') });
    mkdirSync(join(folder, 'folder.ts'));
    await expect(run([join(folder, 'broken.wsdl'), join(folder, 'client.ts')])).rejects.toThrow('no binding');
    await expect(run([ORDERS_WSDL, join(folder, 'folder.ts')])).rejects.toThrow('cannot write');
    expect(readdirSync(folder).sort()).toEqual(['broken.wsdl', 'client.ts', 'folder.ts']);
    expect(readFileSync(join(folder, 'client.ts'), 'utf8')).toBe('earlier');
  });
});
