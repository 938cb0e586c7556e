import { describe, expect, test } from 'vitest';
import { DS, XENC } from '../../src/soap/index.js';
import { parseXml } from '../../src/xml/index.js';
import { inSecurity } from '../support/forging.js';
import { CARD, expectRefusal, order, ORDERS, secured, verified, X509 } from '../support/messages.js';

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

test('a place is found in a document of many lines', () => {
  const { root } = parseXml(`<a>${'\n'.repeat(5000)}${' '.repeat(2000)}<b/></a>`);
  expect(root.firstChild.location).toMatchObject({ line: 5001, column: 2001 });
});
