import { describe, expect, test } from 'vitest';
import { DS, faultEnvelope, XENC } from '../../src/soap/index.js';
import { escapeText, parseXml } from '../../src/xml/index.js';
import { inSecurity } from '../support/forging.js';
import { CARD, edit, expectRefusal, order, ORDERS, secured, verified, X509 } from '../support/messages.js';

const times = (count, write) => Array.from({ length: count }, (_, index) => write(index)).join('');

describe('whatever becomes an object counts against visitedElements', () => {
  const limits = { visitedElements: 200 };
  test.each([
    ['Ids', (index) => `<a Id="i${index}"/>`],
    ['namespaces', (index) => `<a xmlns="urn:${index}"/>`],
  ])('%s', async (_, write) => {
    const xml = await secured(undefined, {}, order({ body: times(300, write) }));
    await expectRefusal(verified(xml, undefined, { limits }), 'limit-exceeded', /visitedElements/);
  });

  test('attributes that an XPath tests', async () => {
    const policy = { require: [{ xpath: '//*[@z]' }] };
    const xml = order({ body: `<a${times(250, (index) => ` a${index}=""`)} z=""/>` });
    await expectRefusal(verified(xml, policy, { limits }), 'limit-exceeded', /visitedElements/);
  });
});

test('every look at a message is paid for, so a product of two counts ends in a refusal', async () => {
  const policy = { sign: { token: X509, parts: ['timestamp', CARD] } };
  const deep = `<x xmlns:o="${ORDERS}">${'<a>'.repeat(240)}${'<o:Card/>'.repeat(60_000)}${'</a>'.repeat(240)}</x>`;
  const xml = await secured({ sign: { token: X509, parts: ['timestamp', 'body'] } }, {}, order({ body: deep }));
  await expectRefusal(verified(xml, policy), 'limit-exceeded', /visitedElements/);
});

test('markup that has to be rewritten for its digest is paid for too', async () => {
  const xml = await secured(undefined, {}, order({ body: '<?a?>'.repeat(900_000) }));
  await expectRefusal(verified(xml), 'limit-exceeded', /visitedElements/);
});

test('a SignedInfo is searched once, however many ciphertexts wait for it', async () => {
  const waiting = times(
    40,
    (index) => `<EncryptedData xmlns="${XENC}" Id="d${index}"><KeyInfo xmlns="${DS}"/></EncryptedData>`,
  );
  const padding = `<a${times(200, (index) => ` a${index}=""`)}/>`.repeat(2000);
  const signature = `<Signature xmlns="${DS}"><SignedInfo>${padding}${times(40, (index) => `<a URI="#d${index}"/>`)}</SignedInfo></Signature>`;
  await expectRefusal(verified(inSecurity(await secured(), waiting + signature)), 'security-invalid', /SignatureValue/);
});

describe('a field of a protocol has a bounded length', () => {
  const long = 'a'.repeat(65_537);
  test.each([
    ['an addressing header, which a reply echoes', async () => order({ id: long })],
    ['the text of a token', async () => edit(await secured(), '<wsu:Created>', `$&${' '.repeat(65_537)}`)],
    ['an attribute', async () => edit(await secured(), /ValueType="/, `$&${long}`)],
  ])('%s', async (_, make) => expectRefusal(verified(await make()), 'limit-exceeded', /65536 characters/));

  test("and the application's data has none", async () => {
    const body = `<a b="${long}">${long}</a>`;
    expect((await verified(await secured(undefined, {}, order({ body })))).xml).toContain(body);
  });
});

test('a long text is escaped whole', () => {
  expect(escapeText('a>'.repeat(100_000))).toBe('a&gt;'.repeat(100_000));
});

test('a place is found in a document of many lines', () => {
  const { root } = parseXml(`<a>${'\n'.repeat(5000)}${' '.repeat(2000)}<b/></a>`);
  expect(root.firstChild.location).toMatchObject({ line: 5001, column: 2001 });
});

test("a fault's reason is paid for before it is read", async () => {
  const verify = (length) =>
    verified(
      faultEnvelope({ code: 'Sender', reason: 'a'.repeat(length) }),
      { sign: { token: X509, parts: ['body'] } },
      { limits: { nodes: 100 } },
      { direction: 'response' },
    );
  await expect(verify(100)).rejects.not.toMatchObject({ code: 'limit-exceeded' });
  await expectRefusal(verify(10_000), 'limit-exceeded');
});
