import { expect, test } from 'vitest';
import { resolveLimits } from '../../src/limits.js';
import { DimeReader, encodeDime } from '../../src/transport/dime.js';
import { SOAP } from '../support/messages.js';
import { chunked, record } from './fixture.js';

const read = (...records) => [...new DimeReader(resolveLimits({ messageBytes: 100 })).read(Buffer.concat(records))];
const texts = (...records) => read(...records).map(({ bytes }) => String(bytes));
const CONTINUATION = { format: 0, type: '' };

test("a message is one record in the form of Microsoft's soap.tcp sample", () => {
  const bytes = encodeDime({ bytes: Buffer.from('<a/>!'), soapVersion: '1.1' });
  expect(bytes.toString('latin1')).toBe(`\x0e\x20\0\0\0\x04\0\x29\0\0\0\x05\0\0\0\0${SOAP}\0\0\0<a/>!\0\0\0`);
});

test('options, ids and padding are passed over, and chunks are joined', () => {
  expect(texts(record({ options: 'o', id: 'uuid:1', data: 'abcde' }), chunked('0123456789', 3))).toEqual([
    'abcde',
    '0123456789',
  ]);
});

test("WSE's empty closing record ends a message", () => {
  expect(texts(record({ first: 0x0c, data: 'abc' }), Buffer.from(`0a40${'00'.repeat(10)}`, 'hex'))).toEqual(['abc']);
});

test("a media type's charset holds for its own message", () => {
  const messages = read(record({ format: 1, type: 'text/xml; charset=utf-16' }), record());
  expect(messages.map(({ charset }) => charset)).toEqual(['utf-16', undefined]);
});

test.each([
  [/version 1/, [{ first: 0x16 }]],
  [/without the flag/, [{ first: 0x0a }]],
  [/no media type or URI/, [{ format: 0 }]],
  [/last one and continued/, [{ first: 0x0f }]],
  [/before the last one has ended/, [{ first: 0x0d }, { first: 0x0e, ...CONTINUATION }]],
  [/new type or id/, [{ first: 0x0d }, { first: 0x0a }]],
  [/attachment/, [{ first: 0x0c }, { first: 0x0a, format: 1, type: 'image/png', data: 'x' }]],
])('a record is refused: %s', (message, records) => {
  expect(() => read(...records.map(record))).toThrow(message);
});

test('a record with reserved bits is refused', () => {
  expect(() => read(record().fill(0x21, 1, 2))).toThrow(/reserved/);
});

test('the limit counts each message, and empty chunks without end', () => {
  expect(texts(chunked('x'.repeat(100), 1), chunked('x'.repeat(100), 1))).toHaveLength(2);
  expect(() => read(chunked('x'.repeat(101), 50))).toThrow(/messageBytes/);
  const empty = Buffer.alloc(12 * 30_000, record({ first: 0x09, ...CONTINUATION }));
  expect(() => read(record({ first: 0x0d }), empty)).toThrow(/messageBytes/);
});

test('records without end need data to pay for them, whatever the limit', () => {
  const reading = (size) => [...new DimeReader(resolveLimits()).read(chunked('x'.repeat(size * 30_000), size))];
  expect(() => reading(1)).toThrow(/larger chunks/);
  expect(reading(100)).toHaveLength(1);
});
