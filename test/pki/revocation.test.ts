import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Der, encode, encodeInteger, encodeOid, encodeTime, field, sequence, TAG } from '../../src/pki/der.js';
import { writeOcspRequest } from '../../src/pki/ocsp.js';
import {
  after,
  caOf,
  crlOf,
  leafOf,
  NOW,
  ocspResponse,
  read,
  refusal,
  storeOf,
  UNKNOWN_CRITICAL,
  twin,
} from './support.js';

const ca = caOf();
const leaf = leafOf(ca);
const check = (revocation, subject = leaf, trust = [ca]) =>
  storeOf(trust, { revocation }).validate(read(subject), [], NOW);
const unknown = (reason) => refusal('revocation-unknown', reason);
const REVOKED = refusal('certificate-revoked');
const scope = (...parts) => ({ extensions: [{ oid: '2.5.29.28', critical: true, value: sequence(...parts) }] });
const point = encode(field(0), encode(field(0), encode(0x86, Buffer.from('urn:part:1'))));

test('a CRL refuses what it lists, pinned or not, and nothing else', async () => {
  const crls = [crlOf(ca), crlOf(ca, [leaf])];
  await expect(check({ crls })).rejects.toMatchObject(REVOKED);
  await expect(check({ crls }, leaf, [leaf, ca])).rejects.toMatchObject(REVOKED);
  await expect(check({ crls }, leafOf(ca))).resolves.toBeUndefined();
});

test.each([
  [crlOf(caOf()), 'not signed by the key'],
  [crlOf(caOf(ca)), 'no CRL of "CN=Root"'],
  [crlOf(ca, [], { until: after(-1) }), 'expired'],
  [crlOf(ca, [], { until: null }), 'no nextUpdate'],
  [crlOf(ca, [], { from: after(600) }), 'future'],
  [crlOf(ca, [], { hash: 'sha1' }), '"sha1"'],
  [crlOf(ca, [], { extensions: [UNKNOWN_CRITICAL] }), 'critical'],
  [crlOf(ca, [ca], { entryExtensions: [UNKNOWN_CRITICAL] }), 'critical'],
  [crlOf(ca, [], scope(encode(0x82, Buffer.of(0xff)))), 'partial'],
  [crlOf(ca, [], scope(point)), 'partial'],
  [crlOf(ca, [], { extensions: [{ oid: '2.5.29.27', value: encodeInteger(1n) }] }), 'delta'],
])('an unusable CRL leaves the status unknown (%#)', async (crls, reason) => {
  await expect(check({ crls })).rejects.toMatchObject(unknown(reason));
});

test('a partitioned CRL covers the certificates that name it', async () => {
  const member = leafOf(ca, { extensions: [{ oid: '2.5.29.31', value: sequence(sequence(point)) }] });
  await expect(check({ crls: crlOf(ca, [], scope(point)) }, member)).resolves.toBeUndefined();
});

test('a certificate given as a CRL fails at load', () => {
  expect(() => check({ crls: ca.cert })).toThrow('holds no CRL');
});

test('a CRL of leaves does not cover a CA, as one of CAs does', async () => {
  const only = (tag) => ({ crls: crlOf(ca, [], scope(encode(tag, Buffer.of(0xff)))) });
  await check(only(0x81));
  await check(only(0x82), caOf(ca));
  await expect(check(only(0x81), caOf(ca))).rejects.toMatchObject(unknown('partial'));
});

test('a CRL needs cRLSign', async () => {
  const limited = caOf(undefined, { keyUsage: ['keyCertSign'] });
  await expect(check({ crls: crlOf(limited) }, leafOf(limited), [limited])).rejects.toMatchObject(unknown('cRLSign'));
});

test('a revoked CA takes its leaves along, unless the scope is the leaf', async () => {
  const sub = caOf(ca);
  const crls = [crlOf(ca, [sub]), crlOf(sub)];
  const run = (revocation) => storeOf([ca], { revocation }).validate(read(leafOf(sub)), [read(sub)], NOW);
  await expect(run({ crls })).rejects.toMatchObject(REVOKED);
  await expect(run({ crls, scope: 'leaf' })).resolves.toBeUndefined();
});

test('a pinned certificate does not escape its CRL by coming without its CA', async () => {
  const sub = caOf(ca);
  const [listed, other] = [leafOf(sub), leafOf(sub)];
  const lists = [crlOf(ca, [other]), crlOf(sub, [listed])];
  for (const crls of [lists, async () => lists]) {
    await expect(check({ crls }, listed, [ca, listed])).rejects.toMatchObject(REVOKED);
    await expect(check({ crls }, other, [ca, other])).resolves.toBeUndefined();
  }
});

test('supplied CRLs are shared, outlive a failed refresh, and reach a remembered path', async () => {
  const crls = vi.fn().mockResolvedValueOnce(crlOf(ca)).mockRejectedValueOnce(new Error('offline'));
  crls.mockResolvedValue(crlOf(ca, [leaf]));
  const store = storeOf([ca], { revocation: { crls } });
  await Promise.all([0, 1, 299].map((seconds) => store.validate(read(leaf), [], after(seconds))));
  expect(crls).toHaveBeenCalledTimes(1);
  await store.validate(read(leaf), [], after(300));
  await expect(store.validate(read(leaf), [], after(600))).rejects.toMatchObject(REVOKED);
});

const OCSP_SIGNING = { extensions: [{ oid: '2.5.29.37', value: sequence(encodeOid('1.3.6.1.5.5.7.3.9')) }] };
const answer = (signer, options?) => async (request) => ocspResponse(request, signer, options);
const otherRequest = (subject) =>
  writeOcspRequest({ certificate: read(subject), issuer: read(ca), nonce: Buffer.of(1) });

const NO_CHECK = { oid: '1.3.6.1.5.5.7.48.1.5', critical: true, value: encode(TAG.null) };
const delegateWith = (extension) => leafOf(ca, { extensions: [...OCSP_SIGNING.extensions, extension] });

test.each([ca, leafOf(ca, OCSP_SIGNING), delegateWith(NO_CHECK)])(
  'believes the CA and its OCSP delegate (%#)',
  async (signer) => {
    await expect(check({ ocsp: { transport: answer(signer) } })).resolves.toBeUndefined();
    const transport = answer(signer, { state: encode(field(1), encodeTime(NOW)) });
    await expect(check({ ocsp: { transport } })).rejects.toMatchObject(REVOKED);
  },
);

test.each([
  [answer(leaf), 'not signed by the key'],
  [answer(leafOf(caOf(), OCSP_SIGNING)), 'not signed by the key'],
  [answer(leafOf(ca, { ...OCSP_SIGNING, notAfter: after(-1) })), 'not signed by the key'],
  [answer(leafOf(ca, { ...OCSP_SIGNING, keyUsage: ['keyEncipherment'] })), 'not signed by the key'],
  [answer(delegateWith(UNKNOWN_CRITICAL)), 'not signed by the key'],
  [answer(ca, { state: encode(0x82) }), 'does not know'],
  [answer(ca, { until: after(-1) }), 'out of date'],
  [answer(ca, { from: after(-301), until: null }), 'out of date'],
  [answer(ca, { singleExtensions: [UNKNOWN_CRITICAL] }), 'critical'],
  [answer(leafOf(caOf(undefined, { subject: 'CN=Alias', key: ca.key }), OCSP_SIGNING)), 'not signed by the key'],
  [answer(ca, { from: after(600) }), 'future'],
  [answer(ca, { extensions: [UNKNOWN_CRITICAL] }), 'critical'],
  [() => answer(ca)(otherRequest(leaf)), 'another request'],
  [() => answer(ca, { extensions: [] })(otherRequest(leafOf(ca))), 'another certificate'],
  [async () => sequence(encode(TAG.enumerated, Buffer.of(3))), 'tryLater'],
  [
    async () => sequence(encode(TAG.enumerated, Buffer.of(0)), encode(field(0), sequence(encodeOid('1.2.3')))),
    'not a basic',
  ],
  [() => new Promise(() => {}), 'no answer within'],
])('an OCSP answer that proves nothing refuses (%#)', async (transport, reason) => {
  await expect(check({ ocsp: { transport }, timeoutSeconds: 0.05 })).rejects.toMatchObject(unknown(reason));
});

test('an OCSP delegate does not answer for itself', async () => {
  const delegate = leafOf(ca, OCSP_SIGNING);
  await expect(check({ ocsp: { transport: answer(delegate) } }, delegate)).rejects.toMatchObject(unknown('not signed'));
});

test('a respelled certificate causes no new OCSP request', async () => {
  const transport = vi.fn(answer(ca));
  const store = storeOf([ca], { revocation: { ocsp: { transport } } });
  const respelled = twin(...Der.read(read(leaf).der).items());
  for (const certificate of [read(leaf), store.certificate(respelled)]) await store.validate(certificate, [], NOW);
  expect(transport).toHaveBeenCalledTimes(1);
});

test('a long-lived OCSP answer is asked for again after refreshSeconds', async () => {
  const transport = vi.fn(answer(ca, { state: encode(field(1), encodeTime(NOW)), until: after(9000) }));
  transport.mockImplementationOnce(answer(ca, { until: after(9000) }));
  const store = storeOf([ca], { revocation: { ocsp: { transport } } });
  for (const seconds of [0, 299]) await store.validate(read(leaf), [], after(seconds));
  await expect(store.validate(read(leaf), [], after(300))).rejects.toMatchObject(REVOKED);
});

test('an OCSP answer is reused until its nextUpdate', async () => {
  const transport = vi.fn(answer(ca));
  const store = storeOf([ca], { revocation: { ocsp: { transport } } });
  for (const seconds of [0, 60]) await store.validate(read(leaf), [], after(seconds));
  expect(transport).toHaveBeenCalledTimes(1);
  await expect(store.validate(read(leaf), [], after(61))).rejects.toMatchObject(unknown('out of date'));
});

test("a certificate's own URL is used only on request and after validation, and redirects are not followed", async () => {
  const paths = [];
  const server = createServer(async (request, response) => {
    paths.push(request.url);
    if (request.url === '/broken') response.writeHead(500);
    if (request.url === '/moved') response.writeHead(302, { location: '/elsewhere' });
    response.end(request.url === '/huge' ? Buffer.alloc(300_000) : ocspResponse(await buffer(request), ca));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const base = `http://127.0.0.1:${server.address().port}`;
  const access = (url) => sequence(encodeOid('1.3.6.1.5.5.7.48.1'), encode(0x86, Buffer.from(url)));
  const naming = (issuer, url = `${base}/named`) =>
    leafOf(issuer, { extensions: [{ oid: '1.3.6.1.5.5.7.1.1', value: sequence(access(url)) }] });
  const ocsp = { useCertificateUrl: true };
  await check({ ocsp: { url: `${base}/configured` } }, naming(ca));
  await expect(check({ ocsp }, naming(caOf()))).rejects.toMatchObject(refusal('certificate-untrusted'));
  await check({ ocsp }, naming(ca));
  await expect(check({ ocsp: { url: `${base}/moved` } })).rejects.toMatchObject(unknown('redirect'));
  await expect(check({ ocsp: { url: `${base}/huge` } })).rejects.toMatchObject(unknown('limit'));
  await expect(check({ ocsp: { url: `${base}/broken` } })).rejects.toMatchObject(unknown('HTTP 500'));
  for (const subject of [leaf, naming(ca, 'data:,answer')])
    await expect(check({ ocsp }, subject)).rejects.toMatchObject(unknown('no HTTP responder'));
  expect(paths).toEqual(['/configured', '/named', '/moved', '/huge', '/broken']);
});

test.each([
  {},
  { ocsp: {} },
  { ocsp: { url: 'responder' } },
  { crls: [], scope: 'all' },
  { crls: [], refreshSeconds: 0 },
])('refuses the options %j', (revocation) => {
  expect(() => storeOf([ca], { revocation })).toThrow(/^revocation/);
});
