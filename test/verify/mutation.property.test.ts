import { createVerifier, SoapSealError, username } from 'soapseal';
import { expect, test } from 'vitest';
import { parseEnvelope } from '../../src/soap/index.js';
import { canonicalBytes } from '../../src/xml/index.js';
import { ACCOUNT, credential, ENCRYPT, secured, SIGN, USERS, X509 } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { mutate, rounds, seeded } from '../support/random.js';

const pki = testPki();
const now = new Date('2030-01-01T00:00:00Z');
const PIECES = [
  '<a/>',
  '<!---->',
  ' Id="x"',
  ' ',
  '\n',
  'A',
  '&#65;',
  ' xmlns=""',
  ' xmlns:o="urn:x"',
  '<![CDATA[]]>',
  '#',
  '-1',
];
const DERIVED = { kind: 'encryptedKey', derivedKeys: true };
const USER = { kind: 'username', id: 'u' };

/** Moves, copies, wraps or drops one whole element. */
function rearrange(xml, random) {
  const start = random.pick([...xml.matchAll(/<([\w:]+)[^>]*>/g)].slice(1));
  const end = start[0].endsWith('/>')
    ? start.index + start[0].length
    : xml.indexOf(`</${start[1]}>`, start.index) + start[1].length + 3;
  const element = xml.slice(start.index, end);
  const rest =
    xml.slice(0, start.index) +
    random.pick(['', element, element.replace(/ [\w:]*Id="[^"]+"/g, '').replace('Card>4111', 'Card>0')]) +
    xml.slice(end);
  const { index } = random.pick([...rest.matchAll(/</g)].slice(1));
  return rest.slice(0, index) + random.pick(['', element, `<w>${element}</w>`]) + rest.slice(index);
}

function signedContent({ xml, identities, timestamp }) {
  const { body, headers } = parseEnvelope(xml);
  const parts = [body, ...headers.filter(({ namespace }) => namespace.endsWith('addressing'))];
  const canonical = parts.map((part) => canonicalBytes(part, { exclusive: true, comments: false }).toString());
  return { parts: canonical.sort(), senders: identities.map(({ name }) => name).sort(), timestamp };
}

test.each([
  ['a signature', { sign: SIGN }],
  ['a user key', { sign: { ...SIGN, token: { ...USER, key: 'salted' } } }],
  [
    'CBC after signing',
    {
      sign: SIGN,
      encrypt: { token: X509, parts: ['body', ACCOUNT] },
      algorithms: { cipher: 'aes128-cbc', keyWrap: 'rsa-1_5' },
    },
  ],
  ['encryption before signing', { sign: SIGN, encrypt: ENCRYPT, order: 'encrypt-then-sign' }],
  [
    'derived keys, a hidden user and an endorsement',
    {
      tokens: [USER],
      sign: [
        { token: DERIVED, parts: [...SIGN.parts, { token: 'u' }] },
        { token: { ...X509, pkiPath: true }, parts: ['signature'] },
      ],
      encrypt: { token: DERIVED, parts: ['body', { token: 'u' }] },
    },
  ],
])(
  'no change to a message with %s is accepted with other signed content, and only our errors escape',
  async (name, policy) => {
    const random = seeded(name.length);
    const tokens = [await credential(pki.client), username({ name: 'alice', password: 'wonderland' })];
    const xml = await secured(policy, { tokens, now });
    const verifier = createVerifier({
      policy,
      now,
      replay: false,
      trust: [pki.ca.cert],
      users: USERS,
      tokens: [await credential(pki.server)],
    });
    const original = signedContent(await verifier.verify(xml));
    let refused = 0;
    for (let round = 0; round < rounds(400); round++) {
      const changed = round % 2 ? mutate(xml, random, PIECES) : rearrange(xml, random);
      const result = await verifier.verify(changed).catch((error) => error);
      if (result instanceof Error) expect(result, `${result.stack}\n${changed}`).toBeInstanceOf(SoapSealError);
      else expect(signedContent(result), String(changed)).toEqual(original);
      refused += Number(result instanceof Error);
    }
    expect(refused).toBeGreaterThan(rounds(200));
    expect(refused).toBeLessThan(rounds(400));
  },
);
