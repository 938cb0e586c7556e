import * as soap from 'soap';
import { describe, expect, test } from 'vitest';
import { WSSE, WSU } from '../../src/soap/index.js';
import { ACCOUNT, edit, ORDERS, SIGN, X509 } from '../support/messages.js';
import { envelope, MERLOT, OPEN, ORDER_XML, PLACE, secure, WSDL_TEXT } from '../transport/fixture.js';
import { ACCOUNT_XML, orderServices, post, soapServer } from './support.js';

const XSI = 'http://www.w3.org/2001/XMLSchema-instance';
const WITH_ACCOUNT = { sign: { ...SIGN, parts: ['body', 'timestamp', ACCOUNT] } };
const ONLY_ACCOUNT = { sign: { token: X509, parts: [ACCOUNT] } };
const order = (content) => `<Order xmlns="${ORDERS}">${content}</Order>`;
const addHeader = (xml, header) => edit(xml, '</s:Header>', `${header}</s:Header>`);

/** What the handler of a secured server is given, or why it is not run. */
async function received(xml, security = {}, options = {}) {
  const { url, calls, errors } = await soapServer(security, options);
  const { text } = await post(url, xml);
  return { ...calls[0], error: errors[0], text };
}

/** What node-soap reads by itself. */
async function bare(xml) {
  const inputs = [];
  const services = orderServices([], undefined, { Place: (input) => inputs.push(input) });
  const server = await new Promise((resolve) =>
    soap.listen(null, { path: '/orders', services, xml: WSDL_TEXT, callback: (_, made) => resolve(made) }),
  );
  await server.processRequest(xml, { headers: { soapaction: PLACE } });
  return inputs[0];
}

describe('an edit that the signature survives misleads node-soap, and not the handler', () => {
  const NUMBER = '<bottles>106</bottles>';
  test.each([
    ['a comment in a number', NUMBER, '>106<', '>10<!--x-->6<'],
    ['CDATA in a number', NUMBER, '>106<', '><![CDATA[10]]>6<'],
    ['a comment at a space', '<wine>not able</wine>', 'not able', 'not <!--x-->able'],
    [
      'CDATA around an escaped document',
      '<wine>&lt;?xml version="1.0"?&gt;&lt;a&gt;b&lt;/a&gt;</wine>',
      /&lt;.*&gt;/,
      '<![CDATA[<?xml version="1.0"?><a>b</a>]]>',
    ],
    ['a line end', '<wine>a\nb</wine>', 'a\nb', 'a\r\nb'],
    ['white space in an attribute', '<wine year="a b">x</wine>', 'a b', 'a\tb'],
    [
      'an unused declaration',
      `<wine xmlns:i="${XSI}" i:type="x"><a>1</a><b i:nil="true"/></wine>`,
      '<a>',
      '<a xmlns:i="urn:other">',
    ],
  ])('%s', async (_, content, from, to) => {
    const signed = await secure(envelope(order(content)));
    const edited = edit(signed, from, to);
    expect(await bare(edited)).not.toEqual(await bare(signed));
    expect((await received(edited)).input).toEqual(await bare(signed));
  });

  test('an unsigned header with the id that an href names', async () => {
    const signed = await secure(envelope(order('<wine href="#w"/>')));
    const edited = addHeader(signed, '<x id="w"><price>0</price></x>');
    expect((await bare(edited)).wine.price).toBe('0');
    expect((await received(edited)).input).toEqual(await bare(signed));
  });
});

describe('the Body', () => {
  test('has its whole text where a processing instruction splits it', async () => {
    expect((await received(await secure(envelope(order('<bottles>10<?p?>6</bottles>'))))).input.bottles).toBe(106);
  });

  test('keeps references within it', async () => {
    const { input } = await received(
      await secure(envelope(order('<wine href="#w"/>') + '<v id="w"><year>1</year></v>')),
    );
    expect(input.wine.year).toBe('1');
  });

  test('keeps the prefixes of xsi:type', async () => {
    const body = order(`<any xmlns:i="${XSI}" xmlns:t="${ORDERS}" i:type="t:Stock"><available>3</available></any>`);
    const type =
      '<xs:complexType name="Stock"><xs:sequence><xs:element name="available" type="xs:int"/></xs:sequence></xs:complexType>';
    const xml = edit(WSDL_TEXT, '</xs:schema>', `${type}</xs:schema>`);
    expect((await received(await secure(envelope(body)), {}, { xml })).input.any.available).toBe(3);
  });

  test.each(['<wine id="__proto__">x</wine>', '<wine href="#constructor"/>', '<__proto__/>'])(
    'may not hold %s',
    async (content) => {
      expect((await received(envelope(order(content)), { policy: OPEN })).error.code).toBe('value-invalid');
      expect({}.obj).toBeUndefined();
    },
  );

  test('may not grow past the limit in canonical form', async () => {
    const body = edit(order('<p:a/>'.repeat(200)), '>', ` xmlns:p="urn:${'x'.repeat(1000)}">`);
    const { error } = await received(envelope(body), { policy: OPEN, limits: { digestedBytes: 100_000 } });
    expect(error.code).toBe('limit-exceeded');
  });

  test('is refused if only an element in it is signed', async () => {
    const policy = { sign: { token: X509, parts: [{ xpath: '//o:wine', namespaces: { o: ORDERS } }] } };
    expect((await received(await secure(envelope(), policy), { policy })).error.message).toContain(
      'sign the whole Body',
    );
  });
});

describe('a header', () => {
  const NAMESAKE = '<Account xmlns="urn:other">B-1</Account>';

  test.each([WITH_ACCOUNT, ONLY_ACCOUNT])(
    'that is signed arrives as it was sent, without its namesake',
    async (policy) => {
      const xml = addHeader(await secure(envelope(ORDER_XML, ACCOUNT_XML), policy), NAMESAKE);
      expect((await received(xml, { policy })).headers).toEqual({ Account: 'A-17' });
    },
  );

  test('that is not signed is kept from the handler of a signed Body', async () => {
    const { input, headers, message } = await received(addHeader(await secure(envelope()), ACCOUNT_XML));
    expect([input, headers]).toEqual([MERLOT, undefined]);
    expect(message.headers).toMatchObject([{ name: 'Account', signed: false }]);
  });

  test('that is kept from the handler may not be mustUnderstand, unless it is listed', async () => {
    const xml = addHeader(await secure(envelope()), edit(ACCOUNT_XML, '>', ' s:mustUnderstand="1">'));
    expect((await received(xml)).error.code).toBe('must-understand');
    expect((await received(xml, { understands: [{ namespace: ORDERS, name: 'Account' }] })).input).toEqual(MERLOT);
  });

  test('arrives where the policy signs nothing', async () => {
    expect((await received(envelope(ORDER_XML, ACCOUNT_XML), { policy: OPEN })).headers).toEqual({ Account: 'A-17' });
  });

  test.each([
    ['href="#a"', 'id="a"'],
    ['id="a"', 'href="xa"'],
  ])('that is signed, with %s, is not merged with an unsigned Body', async (inHeader, inBody) => {
    const xml = await secure(
      envelope(order(`<wine ${inBody}/>`), edit(ACCOUNT_XML, '>', ` ${inHeader}>`)),
      ONLY_ACCOUNT,
    );
    expect((await received(xml, { policy: ONLY_ACCOUNT })).error.message).toContain('joins a signed part');
  });

  test("that is another role's Security header is not answered by node-soap", async () => {
    const header = `<Security xmlns="${WSSE}" s:actor="urn:other"><Timestamp xmlns="${WSU}"><Created>2020</Created></Timestamp></Security>`;
    const { input, text } = await received(envelope(ORDER_XML, header), { policy: OPEN });
    expect([input, text.includes('Security')]).toEqual([MERLOT, false]);
  });
});

describe("the work of node-soap's parser counts against limits.nodes", () => {
  const times = (count, write) => Array.from({ length: count }, (_, index) => write(index)).join('');
  const within = (body) => received(envelope(body), { policy: OPEN, limits: { nodes: 10_000 } });

  test.each([
    ['attributes', order('<a b="" c=""/>'.repeat(700))],
    ['long values', order(`<a b="${'x'.repeat(6000)}"/>`)],
    ['long names', order(`<${'a'.repeat(900)}/>`.repeat(7))],
    ['escapes', order('>'.repeat(3000))],
    ['repeated declarations', order(`<a xmlns:p="urn:${'x'.repeat(2000)}">${'<p:a/>'.repeat(70)}</a>`)],
    ['copies by href', order(`<a id="x">${times(60, (n) => `<k${n}/>`)}</a>${'<b href="#x"/>'.repeat(60)}`)],
    ['prefixes of XSI', order(times(110, (n) => `<a xmlns:p${n}="${XSI}" p${n}:a=""/>`))],
    ['a fault that hrefs multiply', `${ORDER_XML}<Fault>${'<a href="#x"/>'.repeat(8)}</Fault>`],
  ])('for %s', async (_, body) => expect((await within(body)).error.message).toMatch(/limits\.nodes/));

  test('and leaves room for a message of plain elements', async () =>
    expect((await within(order('<a>x</a>'.repeat(5000)))).error).toBeUndefined());
});
