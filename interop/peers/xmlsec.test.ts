import { createPublicKey, randomBytes } from 'node:crypto';
import { sharedKey } from 'soapseal';
import { afterAll, describe, expect, test } from 'vitest';
import { issueCertificate } from '../../src/pki/issue.js';
import { DS, parseEnvelope, WSSE, WSU, XENC } from '../../src/soap/index.js';
import { pSha1 } from '../../src/tokens/derivation.js';
import { descendantsAndSelf } from '../../src/xml/index.js';
import {
  credential,
  edit,
  ENCRYPT,
  markupOf,
  names,
  order,
  ORDER,
  secured,
  SIGN,
  SOAP,
  verified,
  X509,
} from '../../test/support/messages.js';
import { testPki } from '../../test/support/pki.js';
import { driver, run, scratchFolder } from '../support/tools.js';

const files = scratchFolder();
afterAll(() => files.remove());
const pki = testPki();
const secret = randomBytes(32);
const SHARED = { kind: 'sharedKey' };
const IDS = ['Body', 'Timestamp', 'Action', 'MessageID', 'From', 'To'].flatMap((name) => ['--id-attr:Id', name]);
const xmlsec = (...args) => run('xmlsec1', args).toString();
const leaf = (type) =>
  issueCertificate({
    subject: 'CN=signer',
    issuer: pki.ca,
    ...(type === 'ed25519' ? { keyType: type } : { keyType: 'ec', namedCurve: type }),
  });
const publicKey = ({ cert }) => files.write(createPublicKey(cert).export({ type: 'spki', format: 'pem' }));

/** Our signed message with its values emptied, for xmlsec1 to compute. It cannot read a SecurityTokenReference. */
function template(xml) {
  return xml.replace(/(<ds:(?:Digest|Signature)Value>)[^<]+/g, '$1');
}

describe.each([
  ['rsa', 'rsa-sha256', 'c14n'],
  ['rsa', 'rsa-sha384', 'c14n-with-comments'],
  ['rsa', 'rsa-sha512', 'exc-c14n-with-comments'],
  ['P-256', 'ecdsa-sha256', 'exc-c14n'],
  ['P-384', 'ecdsa-sha384', 'exc-c14n'],
  ['P-521', 'ecdsa-sha512', 'c14n'],
])('%s keys with %s and %s', (keyType, signature, canonicalization) => {
  const pair = keyType === 'rsa' ? pki.client : leaf(keyType);
  const envelope = edit(order(), '<o:Item>', '<!-- note --><o:Item b="&#13;" a=\'"\'>&#13;\r\n');
  const sign = async () =>
    secured(undefined, { tokens: [await credential(pair)], algorithms: { signature, canonicalization } }, envelope);

  test('xmlsec1 verifies ours, and only while it is unchanged', async () => {
    const xml = await sign();
    const verify = (text) => xmlsec('--verify', '--pubkey-pem', publicKey(pair), ...IDS, files.write(text));
    expect(() => verify(xml)).not.toThrow();
    expect(() => verify(edit(xml, 'Card>4111', 'Card>4112'))).toThrow(/do not match/);
  });

  test("we verify xmlsec1's", async () => {
    const xml = xmlsec('--sign', '--privkey-pem', files.write(pair.key), ...IDS, files.write(template(await sign())));
    expect(names((await verified(xml)).identity.signed)).toContain('Body');
  });
});

describe.each(['hmac-sha1', 'hmac-sha256', 'hmac-sha384', 'hmac-sha512'])('%s with a shared key', (signature) => {
  const policy = { sign: { ...SIGN, token: SHARED }, algorithms: { signature } };
  const tokens = [sharedKey({ name: 'k', secret })];
  const key = ['--hmackey:k', files.write(secret), ...IDS];
  test('xmlsec1 verifies ours', async () => {
    const file = files.write(await secured(policy, { tokens }));
    expect(() => xmlsec('--verify', ...key, file)).not.toThrow();
  });
  test("we verify xmlsec1's", async () => {
    const xml = xmlsec('--sign', ...key, files.write(template(await secured(policy, { tokens }))));
    expect((await verified(xml, policy, { tokens })).identity.name).toBe('k');
  });
});

// xmlsec 1.2 has neither, so libxml2 gives the canonical SignedInfo and OpenSSL does the rest.
describe.each([
  [
    'rsa-pss-sha256',
    () => pki.client,
    ['-digest', 'sha256', '-pkeyopt', 'rsa_padding_mode:pss', '-pkeyopt', 'rsa_pss_saltlen:32'],
  ],
  [
    'rsa-pss-sha512',
    () => pki.client,
    ['-digest', 'sha512', '-pkeyopt', 'rsa_padding_mode:pss', '-pkeyopt', 'rsa_pss_saltlen:64'],
  ],
  ['ed25519', () => leaf('ed25519'), []],
])('%s', (signature, makePair, flags) => {
  test('OpenSSL verifies our value, and we verify its', async () => {
    const pair = makePair();
    const xml = await secured(undefined, { tokens: [await credential(pair)], algorithms: { signature } });
    const apex = descendantsAndSelf(parseEnvelope(xml).document.root).findIndex((each) => each.is(DS, 'SignedInfo'));
    const job = JSON.stringify([{ xml, apex, exclusive: true, comments: false }]);
    const data = files.write(
      Buffer.from(JSON.parse(run('/usr/bin/python3', [driver('libxml2_c14n.py')], job))[0], 'base64'),
    );
    const value = /<ds:SignatureValue>([^<]+)/.exec(xml)[1];
    const common = ['pkeyutl', '-rawin', '-in', data, ...flags];
    const check = [
      '-verify',
      '-pubin',
      '-inkey',
      publicKey(pair),
      '-sigfile',
      files.write(Buffer.from(value, 'base64')),
    ];
    expect(run('openssl', [...common, ...check]).toString()).toMatch(/Verified Successfully/);
    const theirs = run('openssl', [...common, '-sign', '-inkey', files.write(pair.key)]).toString('base64');
    expect((await verified(xml.replace(value, theirs))).bodySigned).toBe(true);
  });
});

const CIPHERS = ['aes128-gcm', 'aes192-gcm', 'aes256-gcm', 'aes128-cbc', 'aes192-cbc', 'aes256-cbc', 'tripledes-cbc'];
const WRAPS = ['rsa-oaep-mgf1p', 'rsa-1_5', 'kw-aes128', 'kw-aes192', 'kw-aes256'];
describe.each(CIPHERS.flatMap((cipher) => WRAPS.map((keyWrap) => [cipher, keyWrap])))(
  '%s under %s',
  (cipher, keyWrap) => {
    const wrapping = secret.subarray(0, Number(/^kw-aes(\d+)/.exec(keyWrap)?.[1] ?? 256) / 8);
    const symmetric = keyWrap.startsWith('kw-');
    const policy = {
      encrypt: { ...ENCRYPT, token: symmetric ? { ...SHARED, unproven: true } : X509 },
      algorithms: { cipher, keyWrap },
    };
    const options = symmetric ? { tokens: [sharedKey({ name: 'k', secret: wrapping })] } : {};
    const key = () =>
      symmetric ? ['--aeskey:k', files.write(wrapping)] : ['--privkey-pem', files.write(pki.server.key)];

    /** xmlsec1 looks for the EncryptedKey inside the EncryptedData. */
    function nested(xml) {
      const encryptedKey = markupOf(xml, 'xenc:EncryptedKey').replace(markupOf(xml, 'xenc:ReferenceList'), '');
      const data = markupOf(xml, 'xenc:EncryptedData');
      return data.replace(markupOf(data, 'wsse:SecurityTokenReference'), encryptedKey);
    }

    test('xmlsec1 decrypts ours', async () => {
      const plain = xmlsec('--decrypt', ...key(), files.write(`<r>${nested(await secured(policy, options))}</r>`));
      expect(run('xmllint', ['--c14n', '-'], plain).toString()).toBe(`<r>${ORDER}</r>`);
    });

    test("we decrypt xmlsec1's", async () => {
      const form = nested(await secured(policy, options)).replace(/(<xenc:CipherValue>)[^<]+/g, '$1');
      const session = cipher === 'tripledes-cbc' ? 'des-192' : `aes-${cipher.slice(3, 6)}`;
      const list = `<xenc:ReferenceList xmlns:xenc="${XENC}"><xenc:DataReference URI="#${/ Id="([^"]+)"/.exec(form)[1]}"/></xenc:ReferenceList>`;
      const envelope = order({
        headers: `<wsse:Security xmlns:wsse="${WSSE}" xmlns:wsu="${WSU}">${list}</wsse:Security>`,
      });
      const target = ['--xml-data', files.write(envelope), '--node-name', `${SOAP}:Body`];
      const xml = xmlsec('--encrypt', ...key(), '--session-key', session, ...target, files.write(form));
      expect(xml).not.toContain('Card>4111');
      expect((await verified(xml, policy, options)).xml).toContain('<o:Card>4111</o:Card>');
    });
  },
);

test.each([16, 20, 32, 75, 512])("P_SHA1 of %d bytes is OpenSSL's TLS1-PRF", (length) => {
  const seed = randomBytes(47);
  const options = ['digest:SHA1', `hexsecret:${secret.toString('hex')}`, `hexseed:${seed.toString('hex')}`];
  const expected = run('openssl', [
    'kdf',
    '-binary',
    '-keylen',
    `${length}`,
    ...options.flatMap((each) => ['-kdfopt', each]),
    'TLS1-PRF',
  ]);
  expect(pSha1(secret, seed, length)).toEqual(expected);
  expect(pSha1(secret, seed, length - 7, 7)).toEqual(expected.subarray(7));
});
