import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import * as W from '../policy/standard-xml.js';
import { edit, editCiphertext, ENCRYPT, expectRefusal, flip, ORDERS } from '../support/messages.js';
import { envelope, files, MERLOT, ORDER_XML, secure, SIGNED, WSDL_TEXT } from '../transport/fixture.js';
import { include, mock, multipart, post, replying, soapClient, soapServer, withPolicy } from './support.js';

const place = async (url, security?, options?, call?) =>
  (await soapClient(url, security, options)).PlaceAsync(MERLOT, call);

describe('a multipart request', () => {
  const typed = ({ headers, body }, from, to) => ({
    headers: { 'Content-Type': edit(headers['Content-Type'], from, to) },
    body: Buffer.from(body.toString().replaceAll(from, to)),
  });
  const plain = multipart(envelope(), {});
  const twice = multipart(envelope(`<a>${include('a')}</a><b>${include('a')}</b>`), { a: '1', other: '2' });

  test.each([
    ['two boundaries', { ...plain, headers: typed(plain, '; start', '; boundary=c; start').headers }],
    ['a boundary of any length', typed(plain, 'b 1', 'b'.repeat(1000))],
    ['headers of any length', multipart(envelope(include('a')), { [`a>${'\r\nX: 1'.repeat(5000)}\r\nX: <`]: '' })],
    ['two parts of one name', { ...twice, body: edit(twice.body.toString(), '<other>', '<a>') }],
    [
      'an Include inside an Include',
      multipart(envelope(include('a').replace('/>', `>${include('b')}</xop:Include>`)), { a: '', b: '' }),
    ],
  ])('with %s is refused', async (_, { headers, body }) => {
    const { url, errors } = await soapServer();
    await post(url, body, headers);
    expect(errors).toMatchObject([{ code: 'frame-invalid' }]);
  });

  test('has its content type read by one parser', async () => {
    const { url, errors } = await soapServer();
    await post(url, plain.body, typed(plain, 'related;', 'related\u00a0;').headers);
    expect(errors).toMatchObject([{ code: 'policy-not-met' }]);
  });

  test('is read in the charset of its root part', async () => {
    const { url, calls } = await soapServer();
    const xml = await secure(envelope(edit(ORDER_XML, 'Merlot', 'Rosé')));
    const root = Buffer.from(`\ufeff<?xml version="1.0" encoding="UTF-16"?>${xml}`, 'utf16le');
    const { headers, body } = multipart(root, {});
    await post(url, Buffer.from(edit(body.toString('latin1'), 'utf-8', 'utf-16'), 'latin1'), headers);
    expect(calls.map(({ input }) => input.wine)).toEqual(['Rosé']);
  });

  test('cannot have more elements looked at than any other request', async () => {
    const { url, errors } = await soapServer({ limits: { visitedElements: 200 } });
    const { headers, body } = multipart(envelope(`<a>${'<b/>'.repeat(300)}${include('a')}</a>`), { a: '' });
    expect((await post(url, body, headers)).status).toBe(413);
    expect(errors[0].message).toContain('visitedElements');
  });
});

test('a refused request is read for its MessageID only within the limit on elements', async () => {
  const { url } = await soapServer({ limits: { visitedElements: 200 } });
  const answer = async (count) => {
    const headers = `<a:MessageID>urn:1</a:MessageID><a:ReplyTo>${'<b/>'.repeat(count)}</a:ReplyTo>${'<c/>'.repeat(count)}`;
    return (await post(url, envelope(ORDER_XML, headers))).text;
  };
  expect(await answer(1)).toContain('urn:1');
  expect(await answer(300)).not.toContain('urn:1');
});

test('a request cannot inflate far beyond what was sent', async () => {
  const { url, errors } = await soapServer();
  const { status } = await post(url, gzipSync(Buffer.alloc(2_000_000, ' ')), { 'Content-Encoding': 'gzip' });
  expect([status, errors[0].message]).toEqual([413, expect.stringContaining('inflates')]);
});

test('altered ciphertext gets one answer, even if it is node-soap that cannot read it', async () => {
  const policy = { encrypt: ENCRYPT, algorithms: { cipher: 'aes128-cbc' }, response: 'unprotected' };
  const { url, errors, calls } = await soapServer({ policy });
  const sealed = (body) => secure(envelope(body), policy);
  const requests = [
    editCiphertext(await sealed(ORDER_XML), 1, flip(0)),
    await sealed('<Unknown/>'),
    await sealed(edit(ORDER_XML, '<wine>', 'text<wine>')),
    await sealed(`${ORDER_XML}<Fault><faultcode>1</faultcode></Fault>`),
  ];
  const answers = new Set();
  for (const xml of requests) answers.add(await post(url, xml).then(({ status, text }) => status + text));
  expect([calls, errors.length, [...answers]]).toEqual([[], 4, [expect.stringMatching(/FailedCheck/)]]);
});

describe('with parseResponseAttachments, node-soap reads nothing of an unverified reply', () => {
  const options = { parseResponseAttachments: true };

  test.each([
    ['not multipart/related', 'reply-invalid'],
    ['multipart/related', 'frame-invalid'],
  ])('of the type %s', async (type, code) => {
    const { url } = await mock(() => ({ headers: { 'Content-Type': type }, body: 'x' }));
    await expectRefusal(place(url, {}, options, { timeout: 3000 }), code);
  });

  test('and the application still sees its headers', async () => {
    const client = await soapClient((await replying()).url, {}, options);
    await client.PlaceAsync(MERLOT);
    expect(client.lastResponseHeaders['content-type']).toBe('text/xml; charset=utf-8');
  });
});

describe('a WSDL that came in part without TLS', () => {
  const ADDRESS = 'http://localhost:8080/orders';
  const SERVICE = /<service[^]*<\/service>/.exec(WSDL_TEXT)[0];
  const elsewhere = async () => {
    const { url, requests } = await replying();
    return { address: url.replace('127.0.0.1', 'localhost'), requests };
  };

  test.each(['http://', 'http:'])('has its policy screened if a local file imports it from %s', async (scheme) => {
    const weak = withPolicy(W.policy(W.sp('SupportingTokens', W.sp('UsernameToken')))).replace(SERVICE, '');
    const { url, requests } = await mock(() => weak);
    const link = `<import namespace="${ORDERS}" location="${url.replace('http://', scheme)}"/>`;
    const wsdl = files({ 'a.wsdl': WSDL_TEXT.replace(/<types>[^]*<\/service>/, link + SERVICE) });
    await expectRefusal(place(url, {}, { wsdl }), 'policy-unsatisfiable', /floor/);
    expect(requests).toHaveLength(1);
  });

  const moved = (text, address) => edit(text, ADDRESS, address);
  const shadowed = (text, address) =>
    edit(text, SERVICE, SERVICE + moved(SERVICE, address).replace('<service', '<service xmlns="urn:other"'));

  test.each([
    ['an address that only node-soap reads', {}, shadowed],
    ['a logical endpoint', { endpoint: 'urn:orders' }, moved],
    ["the user's own policy", { policy: SIGNED }, moved],
  ])('cannot name another host, with %s', async (_, security, change) => {
    const { address, requests } = await elsewhere();
    const { url } = await mock(() => change(WSDL_TEXT, address));
    await expectRefusal(place(undefined, security, { wsdl: url }), 'option-invalid', /another host/);
    expect(requests).toEqual([]);
  });

  test('may name the host that the user gives as endpoint', async () => {
    const { address } = await elsewhere();
    const { url } = await mock(() => edit(WSDL_TEXT, ADDRESS, address));
    expect((await place(undefined, { endpoint: address }, { wsdl: url }))[0].number).toBe(6);
  });

  test('cannot move the service from where a schema should be', async () => {
    const { address, requests } = await elsewhere();
    const { url } = await mock(() => `<definitions>${edit(SERVICE, ADDRESS, address)}</definitions>`);
    const link = `<xs:import namespace="urn:other" schemaLocation="${url}"/>`;
    const wsdl = files({ 'a.wsdl': WSDL_TEXT.replace(/<xs:schema[^>]*>/, `$&${link}`) });
    await expectRefusal(place(undefined, {}, { wsdl }), 'xml-malformed');
    expect(requests).toEqual([]);
  });

  test('gives a typed error for an address that is no URL', async () => {
    const { url } = await mock(() => edit(WSDL_TEXT, ADDRESS, 'REPLACE_WITH_ACTUAL_URL'));
    await expectRefusal(place(undefined, {}, { wsdl: url }), 'option-invalid', /not a URL/);
  });
});

test('a timeout beyond what a timer holds does not end the call at once', async () => {
  const { url } = await replying();
  expect((await place(url, {}, {}, { timeout: Infinity }))[0].number).toBe(6);
});
