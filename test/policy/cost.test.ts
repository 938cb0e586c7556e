import { loadPolicy } from 'soapseal';
import { expect, test } from 'vitest';
import { isOverlongUrl, parseUrl } from '../../src/foreign-text.js';
import { selectEndpoint } from '../../src/requirements/index.js';
import { expectRefusal } from '../support/messages.js';
import { policy, wsdl } from './standard-xml.js';
import { integrity, operator, policyDocument, subject, token, wse2 } from './wse2-files.js';

const references = (count, stem = 'urn:p') =>
  Array.from({ length: count }, (_, at) => `<wsp:PolicyReference URI="${stem}${at}"/>`).join('');

test.each([
  ['a policy', policy],
  ['a WSDL', (content) => wsdl({ binding: content })],
])('the documents that %s refers to share one allowance', async (_, document) => {
  const options = { limits: { nodes: 1000 }, resolver: () => policy('<wsp:All/>'.repeat(300)) };
  await loadPolicy(document(references(1)), options);
  await expectRefusal(loadPolicy(document(references(4)), options), 'limit-exceeded', /nodes/);
});

test.each([
  ['text', `<!--${'a'.repeat(50_000)}-->`],
  ['lists of URIs', `<sp:Wss10 wsp:PolicyURIs="${'a '.repeat(5000)}"/>`],
])('a policy pays for its %s', (_, content) =>
  expectRefusal(loadPolicy(policy(content), { limits: { nodes: 1000 } }), 'limit-exceeded', /nodes/),
);

test('a reference to an international host costs more steps than another', async () => {
  const load = (letter) =>
    loadPolicy(policy(references(20, `https://${letter.repeat(400)}.test/`)), {
      limits: { policyExpansion: 2000 },
      resolver: () => policy(''),
    });
  await load('a');
  await expectRefusal(load('é'), 'limit-exceeded', /policyExpansion/);
});

test.each(['http://', 'http:', ' //', 'http:/\t/\\', 'http://user@'])('a long host after %j is not parsed', (start) => {
  expect(parseUrl(`${start}coho.test/`, 'https://base.test/')?.host).toBe('coho.test');
  expect(parseUrl(`${start}${'é'.repeat(600)}/`, 'https://base.test/')).toBeUndefined();
});

test('a URL may have a long query, up to a bound', () => {
  expect([4000, 9000].map((length) => isOverlongUrl(`https://coho.test?${'a'.repeat(length)}`))).toEqual([false, true]);
});

test("an address that is too long to compare does not get the default endpoint's policy", () => {
  const endpoints = [
    { uri: 'http://coho.test/strict', operations: [] },
    { isDefault: true, operations: [] },
  ];
  const endpoint = `http://coho.test/${'./'.repeat(5000)}strict`;
  expect(selectEndpoint({ endpoints }, { endpoint, soapVersion: '1.1' })).toMatchObject({ code: 'no-policy' });
});

test('a host that is no name is refused, however often it comes', () => {
  const parsed = Array.from({ length: 50_000 }, () => parseUrl('http://\u00c3\u0080.invalid/'));
  expect(parsed.filter(Boolean)).toEqual([]);
});

test("a WSE 2 operator's attributes are paid for at each visit", async () => {
  const load = (padding) => {
    const mappings = '<defaultEndpoint><defaultOperation><request policy="#a"/></defaultOperation></defaultEndpoint>';
    const b = `<wsp:All wsp:Usage="Required${' '.repeat(padding)}"/>`;
    const document = policyDocument(mappings, { a: '<wsp:PolicyReference URI="#b"/>'.repeat(200), b });
    return loadPolicy(document, { limits: { policyExpansion: 10_000 } });
  };
  await load(0);
  await expectRefusal(load(16_000), 'limit-exceeded', /policyExpansion/);
});

test.each([
  [
    "a reply's claim, for each token of the request",
    (name) => {
      const signing = (subject) => ({ sign: { token: { kind: 'username', subject }, parts: ['body'] } });
      return { request: { anyOf: Array.from({ length: 200 }, (_, at) => signing(`u${at}`)) }, response: signing(name) };
    },
  ],
  [
    'a branch of an ExactlyOne, for each of its rivals',
    (name) => {
      const ages = Array.from({ length: 50 }, (_, at) => `<wssp:MessageAge Age="${at + 1}"/>`);
      // No choice of the ExactlyOne is usable, so nothing pays for it later.
      const rivals = operator(
        'ExactlyOne',
        integrity(token('username', subject(name))),
        operator('OneOrMore', ...ages),
      );
      return wse2(operator('OneOrMore', ages[0], operator('All', rivals, '<t:Unknown/>')));
    },
  ],
])('long text is paid for as often as it is compared: %s', async (_, policyWith) => {
  await loadPolicy(policyWith('a'));
  await expectRefusal(loadPolicy(policyWith('a'.repeat(800_000))), 'limit-exceeded', /policyExpansion/);
});
