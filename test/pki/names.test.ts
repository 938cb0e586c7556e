import { expect, test } from 'vitest';
import { DistinguishedName } from '../../src/pki/index.js';
import { leafOf, read } from './support.js';

const { parse, tryParse } = DistinguishedName;

test.each([
  ['DC=com DC=contoso DC=corp CN=CertServer', 'DC=com,DC=contoso,DC=corp,CN=CertServer'],
  ['C=US; S=WA; O=Coho Winery', 'c=us,ST=wa,O=coho   winery'],
  ['E=a@b.example', 'EMAILADDRESS=a@b.example'],
  ['E=a@b', '1.2.840.113549.1.9.1=#1603614062'],
  ['OID.2.5.4.3=x', 'CN = x '],
  ['O="Acme, ""Inc"""', 'O=Acme\\, \\"Inc\\"'],
  ['O="Acme, Inc" CN=x', 'O=Acme\\2C Inc,CN=x'],
  ['CN=Lu\\C4\\8Di\\C4\\87', 'CN=Lučić'],
  ['OU=Sales+CN=J. Smith,DC=net', 'CN=J. Smith + OU=Sales, DC=net'],
  ['CN=CORP\\dave', 'CN=CORP\\\\dave'],
  ['CN=a OU=b, C=US', 'CN="a OU=b", C=US'],
  ['CN=#0C0178', 'CN=#1E020078'],
])('%s is the same name as %s', (one, other) => {
  expect(parse(one).equals(parse(other))).toBe(true);
});

test.each([
  ['CN=a,O=b', 'O=b,CN=a'],
  ['CN=a+O=b', 'CN=a,O=b'],
  ['CN=a,O=b', 'CN=a'],
  ['CN=a', 'OU=a'],
  ['CN=#020101', 'CN="#020101"'],
])('%s differs from %s', (one, other) => {
  expect(parse(one).equals(parse(other))).toBe(false);
});

test('a value that holds " CN=x" is not two RDNs, before or after printing', () => {
  const { subject } = read(leafOf(undefined, { subject: 'O="Acme CN=admin"' }));
  expect(subject.equals(parse('O=Acme CN=admin'))).toBe(false);
  expect([parse(subject.toString()).length, parse(subject.toPolicyString()).length]).toEqual([1, 1]);
});

test('a prefix ends on an RDN boundary', () => {
  const name = parse('C=US, O=Coho Winery, CN=x');
  expect(['C=US, O=Coho Winery', 'C=US, O=Coho'].map((text) => name.startsWith(parse(text)))).toEqual([true, false]);
});

test('prints for Java and .NET, and for a policy', () => {
  const name = parse('ST=WA,O=Acme\\, Inc,EMAILADDRESS=a@b');
  expect(name.reversed().toString()).toBe('OID.1.2.840.113549.1.9.1=a@b,O="Acme, Inc",ST=WA');
  expect(name.toPolicyString()).toBe('S=WA, O="Acme, Inc", E=a@b');
});

test.each([
  ['', 'empty'],
  ['Client', 'expected TYPE=value'],
  ['O=Acme, Inc', 'needs double quotes'],
  ['XY=1', '"XY" is unknown'],
  ['CN="a', 'not closed'],
  ['CN="a"b', 'expected a comma'],
  ['CN=a'.padEnd(9000, 'a'), 'longer than'],
])('refuses a bad name and says why (%#)', (text, reason) => {
  expect(() => parse(text)).toThrow(reason);
  expect(tryParse(text)).toBeUndefined();
});

test.each(['\u0316', '\uff9e'])('a value is normalized only if it is stream-safe, with marks such as %j', (mark) => {
  const isFolded = (count) => parse(`CN=\uff41${mark.repeat(count)}`).equals(parse(`CN=a${mark.repeat(count)}`));
  expect([30, 31].map(isFolded)).toEqual([true, false]);
});
