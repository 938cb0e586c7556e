import { X509Certificate } from 'node:crypto';
import { createEnforcer, username } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { examine } from '../../src/diagnose/examine.js';
import { renderPage } from '../../src/diagnose/page.js';
import { diffMessages, inferPolicy, inspectMessage } from '../../src/diagnose/public.js';
import { renderText } from '../../src/diagnose/text.js';
import { SoapSealError } from '../../src/errors.js';
import { WSSE } from '../../src/soap/index.js';
import * as M from '../support/messages.js';
import { expectRefusal } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { mutate, rounds, seeded } from '../support/random.js';
import { ISSUER, mintAssertion, rsaKeyInfo, stsKeys } from '../support/saml.js';
import * as F from './foreign.js';
import { codesOf, confirmedCause, inspected } from './support.js';

const { client, server, stranger } = testPki();
const protection = ({ parts }, name) => parts.find(({ part }) => part.name === name);
const serverKey = async () => ({ tokens: [await M.credential(server)] });

describe('a sound message', () => {
  test('shows its certificate, times, algorithms, and what is signed and what is not', async () => {
    const now = new Date('2030-01-31T12:00:00Z');
    const inspection = await inspected(await M.secured({ sign: M.SIGN }, { now }), { now });
    const thumbprint = new X509Certificate(client.cert).fingerprint.replaceAll(':', '').toLowerCase();
    expect(inspection).toMatchObject({
      soapVersion: '1.1',
      findings: [],
      timestamps: [{ created: '2030-01-31T12:00:00.000Z', lifetime: 300 }],
      tokens: [{ kind: 'x509', certificates: [{ subject: 'CN=WSE2QuickStartClient', key: 'RSA 2048', thumbprint }] }],
      signatures: [
        { algorithm: { name: 'rsa-sha256' }, key: { style: 'direct', token: 'T1' }, value: { status: 'matches' } },
      ],
    });
    expect(protection(inspection, 'Body').signedBy).toEqual(['S1']);
    expect(renderText(inspection)).toMatch(/^This is not verification[^]*Account header +unprotected/);
  });

  test('has its signature value checked only once the certificate that it names is given', async () => {
    const xml = await M.secured({ sign: { ...M.SIGN, token: { kind: 'x509', reference: 'thumbprint' } } });
    const status = async (peers) => (await inspected(xml, { peers })).signatures[0].value.status;
    expect([await status([]), await status([stranger.cert]), await status([client.cert])]).toEqual([
      'unchecked',
      'unchecked',
      'matches',
    ]);
  });

  test.each([{ include: true }, { include: false }])('has the STR-Transform checked (%o)', async (placement) => {
    const xml = await M.secured({
      sign: { token: { id: 'us', kind: 'x509', ...placement }, parts: [{ token: 'us', transform: true }] },
    });
    const { signatures } = await inspected(xml, { peers: [client.cert] });
    expect(signatures[0].references).toMatchObject([{ token: 'T1', status: 'matches' }]);
  });

  test.each([
    ['sign-then-encrypt', 'unchecked'],
    ['encrypt-then-sign', 'matches'],
  ])('with %s is told from the other order, and its Body digest is %s', async (order, status) => {
    const xml = await M.secured({ sign: M.SIGN, encrypt: M.ENCRYPT, order });
    const inspection = await inspected(xml);
    expect(inspection).toMatchObject({ order, findings: [], encryptions: [{ mode: 'content', decrypted: false }] });
    expect(inspection.signatures[0].references[0].status).toBe(status);
    expect(protection(inspection, 'Body')).toMatchObject({ signedBy: ['S1'], encryptedBy: ['E1'] });
    const opened = await inspected(xml, await serverKey());
    expect([opened.order, opened.signatures[0].references[0].status]).toEqual([order, 'matches']);
  });

  test("shows an encrypted header, element and implied key with the recipient's key", async () => {
    const token = { id: 'key', kind: 'encryptedKey', derivedKeys: { implied: true } };
    const xml = await M.secured({
      sign: { ...M.SIGN, token },
      encrypt: { token: 'key', parts: [M.ACCOUNT, M.CARD, 'signature'] },
    });
    expect(codesOf(await inspected(xml))).toEqual(['security-encrypted']);
    const inspection = await inspected(xml, await serverKey());
    expect(inspection.encryptions.map(({ part }) => part.path)).toEqual([
      'Header/Account',
      'Body/Order/Card',
      'Header/Security/Signature',
    ]);
    expect(inspection.signatures[0].value.status).toBe('matches');
    expect(protection(inspection, 'Body')).toMatchObject({ encryptedBy: [], partlyEncryptedBy: ['E2'] });
  });

  test('gives a result that is no verified message, and the public function never decrypts', async () => {
    const inspection = await inspectMessage(await M.secured({ encrypt: M.ENCRYPT }), await serverKey());
    expect(inspection.encryptions[0].decrypted).toBe(false);
    expect(Object.keys(inspection)).not.toEqual(
      expect.arrayContaining([expect.stringMatching(/^(xml|bytes|identity|verified)$/)]),
    );
    const enforcer = createEnforcer({ tokens: [await M.credential(server)] });
    await expectRefusal(enforcer.secure(M.receipt(), { inReplyTo: inspection }), 'option-invalid', /inReplyTo/);
  });
});

describe('a foreign message', () => {
  test('has its Kerberos, context, derived and unknown tokens described', async () => {
    const security = F.ticket + F.context + F.derived('key', 'urn:uuid:7') + '<Badge xmlns="urn:x"/>';
    const inspection = await inspected(F.envelope(security + F.signature(F.reference('cid:photo'), F.pointer('#key'))));
    expect(inspection.tokens).toMatchObject([
      { kind: 'kerberos', form: 'gss' },
      { kind: 'securityContext', version: '2005/02', identifier: 'urn:uuid:7' },
      { kind: 'derivedKey', length: 24, source: { token: 'T2' } },
      { kind: 'unknown', type: '{urn:x}Badge' },
    ]);
    expect(inspection.signatures[0].references[0]).toMatchObject({
      status: 'unchecked',
      reason: expect.stringMatching(/nothing is fetched/),
    });
  });

  test.each(['1.1', '2.0'])(
    'has its SAML %s assertion described, and its enveloped signature checked',
    async (version) => {
      const xml = F.envelope(mintAssertion({ version, keyInfo: rsaKeyInfo(client.cert) }));
      const inspection = await inspected(xml, { peers: [stsKeys().cert] });
      expect(inspection.tokens[0]).toMatchObject({
        kind: 'saml',
        version,
        issuer: ISSUER,
        subject: 'alice',
        confirmation: 'holder-of-key',
      });
      expect(inspection.signatures).toMatchObject([
        { value: { status: 'matches' }, references: [{ status: 'matches' }] },
      ]);
      expect(codesOf(inspection, 'error')).toEqual([]);
      const [changed] = (await inspected(M.edit(xml, '>alice<', '>bob<'))).signatures[0].references;
      expect(changed.canonical.text).toMatch(/>bob</);
      expect(changed.canonical.text).not.toMatch(/SignedInfo/);
    },
  );

  test('has every Security header read', async () => {
    const xml = await M.secured({ sign: M.SIGN }, { role: 'urn:gateway' }, await M.secured({ sign: M.SIGN }));
    const { securityHeaders, signatures } = await inspected(xml);
    expect(securityHeaders.map(({ role }) => role)).toEqual([undefined, 'urn:gateway']);
    expect(signatures.map(({ value }) => value.status)).toEqual(['matches', 'matches']);
  });

  test('does not have its Body taken for signed by a Signature outside the Security header', async () => {
    const inner = F.signature(F.reference('#body'));
    for (const xml of [F.envelope('', '<Ping/>', inner), F.envelope(`<Wrapper>${inner}</Wrapper>`)])
      expect(protection(await inspected(xml), 'Body')).toMatchObject({ signedBy: [], brokenIn: [] });
  });
});

describe('an oddity is reported, and the rest is still read', () => {
  const move = (xml, name, before) =>
    M.edit(xml.replace(M.markupOf(xml, name), ''), before, `${M.markupOf(xml, name)}${before}`);
  test.each([
    ['algorithm-unsupported', (xml) => M.edit(xml, 'xmlenc#sha256', 'xmlenc#whirlpool')],
    ['security-invalid', (xml) => move(xml, 'ds:KeyInfo', '<ds:SignedInfo')],
    ['security-invalid', (xml) => M.edit(xml, '</soap:Header>', `<Security xmlns="${WSSE}"/></soap:Header>`)],
    ['layout', (xml) => move(xml, 'wsse:BinarySecurityToken', '</wsse:Security>')],
    [
      'duplicate-id',
      (xml) => M.edit(xml, '</soap:Header>', `<Copy>${M.markupOf(xml, 'soap:Body')}</Copy></soap:Header>`),
    ],
    [
      'part-moved',
      (xml) => M.edit(xml, /<\/soap:Header>(.*<\/soap:Body>)/, '<Aside>$1</Aside></soap:Header><soap:Body/>'),
    ],
    ['soap-invalid', (xml) => M.edit(xml, '</soap:Envelope>', '<soap:Body/></soap:Envelope>')],
    ['reference-missing', (xml) => M.edit(xml, M.markupOf(xml, 'wsa:To'), '')],
    ['token-unavailable', (xml) => M.edit(xml, M.markupOf(xml, 'wsse:BinarySecurityToken'), '')],
    ['token-invalid', (xml) => M.edit(xml, /(?<=X509v3">)MII/, '-----BEGIN CERTIFICATE-----MII')],
    ['time-invalid', (xml) => M.edit(xml, 'Z</wsu:Created>', '</wsu:Created>')],
    ['message-expired', (xml) => M.edit(xml, /(?<=<wsu:Expires>)\d{4}/, '2001')],
    ['message-from-future', (xml) => M.edit(xml, /(?<=<wsu:Created>)\d{4}/, '2999')],
    ['security-draft', (xml) => xml.replaceAll(WSSE, 'http://schemas.xmlsoap.org/ws/2002/07/secext')],
    ['xml-encoding', (xml) => Buffer.from(xml, 'latin1')],
  ])('%s', async (code, spoil) => {
    const inspection = await inspected(spoil(await M.secured({ sign: M.SIGN })));
    expect(codesOf(inspection)).toContain(code);
    expect(inspection.signatures[0].references).toHaveLength(6);
  });

  test('an expired certificate, legacy algorithms, a clear password and no security at all', async () => {
    const xml = await M.secured({ sign: { ...M.SIGN, algorithms: { digest: 'sha1' } } });
    expect(codesOf(await inspected(xml, { now: new Date('2070-01-01') }))).toEqual([
      'message-expired',
      'certificate-expired',
      'legacy-algorithm',
    ]);
    expect(codesOf(await inspected(F.envelope(F.user('x'))))).toEqual(['password-in-clear', 'unsigned']);
    expect(codesOf(await inspected(M.order()))).toEqual(['no-security']);
  });

  test('changed ciphertext', async () => {
    const xml = M.editCiphertext(await M.secured({ encrypt: M.ENCRYPT }), 1, M.flip(20));
    expect(codesOf(await inspected(xml, await serverKey()), 'error')).toEqual(['decryption-failed']);
  });

  test('a signature by another key than its KeyInfo names', async () => {
    const xml = M.resign(await M.secured({ sign: M.SIGN }), server.key);
    const inspection = await inspected(xml, { peers: [server.cert] });
    expect(confirmedCause(inspection.signatures[0].value).explanation).toMatch(/key of ".*WSE2QuickStartServer"/);
    expect(protection(inspection, 'Body')).toMatchObject({ signedBy: [], brokenIn: ['S1'] });
  });
});

describe('limits', () => {
  test.each([
    ['references', F.envelope(F.signature(F.reference('cid:a').repeat(513))), {}],
    ['tokens', F.envelope('<u:Timestamp/>'.repeat(65)), {}],
    ['keyOperations', F.envelope(F.signature('').repeat(33)), {}],
    ['transforms', F.envelope(F.signature(F.reference('#body').replace(/<Transform .*?>/, '$&'.repeat(5)))), {}],
    [
      'digestedBytes',
      F.envelope(F.signature(F.reference('#body').replace('sha256', 'md5')), 'x'.repeat(2000)),
      { digestedBytes: 1000 },
    ],
    ['headers', F.envelope('', '', '<h/>'.repeat(1025)), {}],
    ['headers', F.envelope('', '', `<Security xmlns="${WSSE}">${'<Timestamp/>'.repeat(60)}</Security>`.repeat(20)), {}],
    ['nodes', F.envelope('', 'x'.repeat(40_000)), { nodes: 1000 }],
    ['nodes', F.envelope(F.signature(F.reference('#body').repeat(20)), '<a/>'.repeat(500)), { nodes: 2000 }],
    [
      'nodes',
      F.envelope(F.signature(F.reference('#body')), `<a xmlns:p="${'x'.repeat(2000)}">${'<p:a/>'.repeat(50)}</a>`),
      { nodes: 1000 },
    ],
    ['digestedBytes', F.envelope(F.signature(F.reference('#body')), 'x'.repeat(2000)), { digestedBytes: 1000 }],
  ])('stop a message with too many %s', async (name, xml, limits) => {
    await expectRefusal(inspected(xml, { limits }), 'limit-exceeded', new RegExp(`"${name}"`));
  });

  test('leave causes untested, and say so, when the budget runs out', async () => {
    const xml = F.envelope(F.signature(F.reference('#body')), 'x'.repeat(2000));
    const { signatures, findings } = await inspected(xml, { limits: { digestedBytes: 10_000 } });
    expect(signatures[0].references[0].causes.at(-1).result).toBe('untested');
    expect(findings[0].text).toMatch(/too large/);
  });

  test('test no cause on a part that is too large to rewrite', async () => {
    const xml = F.envelope(F.signature(F.reference('#body')), '\n'.repeat(10_000));
    const { signatures } = await inspected(xml, { limits: { nodes: 2000 } });
    expect(new Set(signatures[0].references[0].causes.map(({ result }) => result))).toEqual(new Set(['untested']));
  });

  test('end a cycle of derived keys', async () => {
    const xml = F.envelope(
      F.derived('a', '#b') + F.derived('b', '#a') + F.signature(F.reference('#body'), F.pointer('#a')),
    );
    expect((await inspected(xml)).tokens.map(({ source }) => source.token)).toEqual(['T2', 'T1']);
    await expectRefusal(inferPolicy(xml), 'policy-unsupported', /cannot be traced/);
  });

  test('refuse a DTD, and what is no envelope', async () => {
    await expectRefusal(inspected(`<!DOCTYPE a []>${M.order()}`), 'dtd-forbidden');
    await expectRefusal(inspected('<html/>'), 'soap-invalid');
  });
});

test('a mutated message gives a report or a typed error, from every command', async () => {
  const tokens = [await M.credential(client), username({ name: 'alice', password: 'wonderland' })];
  const key = { id: 'key', kind: 'encryptedKey', derivedKeys: true };
  const originals = [
    await M.secured({ sign: M.SIGN, encrypt: M.ENCRYPT, tokens: [{ kind: 'username' }] }, { tokens }),
    await M.secured({ sign: { ...M.SIGN, token: key }, encrypt: { token: 'key', parts: ['body', M.ACCOUNT] } }),
    F.envelope(
      mintAssertion() +
        F.ticket +
        F.context +
        F.derived('key', '#context') +
        F.signature(F.reference('#body'), F.pointer('#key')),
    ),
  ];
  const random = seeded(7);
  const dropElement = (xml) => xml.replace(random.pick(xml.match(/<([\w:]+)[^<>]*(?:\/>|>[^<]*<\/\1>)/g)), '');
  let reports = 0;
  for (let round = 0; round < rounds(150); round++) {
    const original = random.pick(originals);
    const message = random.chance(0.5)
      ? mutate(original, random, ['x', '0', ' ', '#'])
      : dropElement(dropElement(original));
    try {
      const examination = await examine(message, random.chance(0.5) ? await serverKey() : {});
      expect(renderText(examination.inspection) + renderPage(examination, 'm')).toContain('not verification');
      reports++;
      await diffMessages(message, original);
      await inferPolicy(message);
    } catch (error) {
      if (!(error instanceof SoapSealError)) throw error;
    }
  }
  expect(reports).toBeGreaterThan(rounds(50));
});
