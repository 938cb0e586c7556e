import { constants, createCipheriv, createPrivateKey, privateDecrypt, publicEncrypt, sign } from 'node:crypto';
import { faultEnvelope, x509 } from 'soapseal';
import { describe, expect, test } from 'vitest';
import {
  ACCOUNT,
  CARD,
  credential,
  edit,
  editCiphertext,
  ENCRYPT,
  expectRefusal,
  flip,
  markupOf,
  names,
  order,
  ORDER,
  parties,
  secured,
  SIGN,
  verified,
  X509,
} from '../support/messages.js';
import { testPki } from '../support/pki.js';

const pki = testPki();
const policy = { encrypt: ENCRYPT };
const xml = await secured(policy);
const legacy = { encrypt: ENCRYPT, algorithms: { cipher: 'aes128-cbc', keyWrap: 'rsa-1_5' } };

/** The message with other plaintext in its first EncryptedData, which anyone who knows the certificate can make. */
function withPlaintext(text, plaintext) {
  const key = Buffer.alloc(32, 1);
  const iv = Buffer.alloc(12, 2);
  const cipher = createCipheriv('aes-256-gcm', key, iv);
  const data = Buffer.concat([iv, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
  let count = 0;
  const keyIndex = text.indexOf('<xenc:EncryptedKey') < text.indexOf('<xenc:EncryptedData') ? 0 : 1;
  return text.replace(/(?<=<xenc:CipherValue>)[^<]+/g, () =>
    (count++ === keyIndex ? publicEncrypt(pki.server.cert, key) : data).toString('base64'),
  );
}

test('the Body travels as AES-256-GCM under RSA-OAEP, and comes out as it was written', async () => {
  expect(xml).toMatch(/rsa-oaep-mgf1p.*aes256-gcm/);
  expect(xml).not.toContain('Card>4111');
  const message = await verified(xml, policy);
  expect([message.xml, names(message.encrypted)]).toEqual([order(), ['Body']]);
});

test.each([
  { keyWrap: 'rsa-oaep' },
  { oaepDigest: 'sha256' },
  { oaepDigest: 'sha384', oaepMask: 'sha512' },
  { oaepDigest: 'sha256', oaepMask: 'sha256' },
])('OAEP with %j is read back', async (algorithms) => {
  expect((await verified(await secured(policy, { algorithms }), policy)).xml).toContain(ORDER);
});

test.each(['sign-then-encrypt', 'encrypt-then-sign'])(
  'a header, an element and the signature are hidden under %s',
  async (wanted) => {
    const parts = {
      sign: { token: X509, parts: ['body', ACCOUNT] },
      encrypt: { token: X509, parts: [ACCOUNT, CARD, 'signature'] },
      order: wanted,
    };
    const text = await secured(parts);
    expect(text).not.toMatch(/>A-17|Card>4111|SignedInfo/);
    const message = await verified(text, parts);
    expect([names(message.encrypted), names(message.identity.signed)]).toEqual([
      ['Account', 'Card', 'Signature'],
      ['Account', 'Body'],
    ]);
  },
);

test('plaintext that is signed only as ciphertext keeps its namespaces, whatever the envelope declares', async () => {
  const first = { sign: { token: X509, parts: ['body'] }, encrypt: ENCRYPT, order: 'encrypt-then-sign' };
  const envelope = edit(order({ body: '<p:Pay/>' }), 'xmlns:wsa', 'xmlns:p="urn:pay" xmlns:wsa');
  const message = await verified(edit(await secured(first, {}, envelope), 'urn:pay', 'urn:refund'), first);
  expect(message.xml).toMatch(/<p:Pay [^>]*xmlns:p="urn:pay"/);
});

test('a message for another key says which key it is for', async () => {
  await expectRefusal(verified(xml, policy, { tokens: [] }), 'token-unavailable', /issuer.*CertServer.*serial number/);
  const known = { tokens: [await credential(pki.client)], peers: [pki.server.cert] };
  await expectRefusal(
    verified(xml, policy, known),
    'token-unavailable',
    /encrypted to "C=US.*private key was not given/,
  );
});

describe('one Body for two recipients', async () => {
  const to = (subject) => ({ ...ENCRYPT, token: { ...X509, subject } });
  const both = { encrypt: [to({ prefix: 'C=US' }), to('CN=WSE2QuickStartClient')], response: 'unprotected' };
  const peers = [pki.server.cert, pki.client.cert];
  const text = await secured(both, { peers });

  test.each(['server', 'client'])('is read by the %s, with or without knowing the other', async (name) => {
    const tokens = [await credential(pki[name])];
    expect((await verified(text, both, { tokens, peers })).xml).toBe(order());
    expect((await verified(text, policy, { tokens })).xml).toBe(order());
  });

  test('is refused by a third party, and when one recipient is left out', async () => {
    await expectRefusal(verified(text, policy, { tokens: [] }), 'token-unavailable');
    await expectRefusal(verified(xml, both, { peers }), 'policy-not-met', /another key/);
  });
});

test('keys may stay behind async callbacks', async () => {
  const external = ({ key, cert }) =>
    x509({
      cert,
      key: {
        sign: async ({ algorithm, data }) => sign(algorithm.hash, data, key),
        decrypt: async ({ ciphertext, digest }) =>
          privateDecrypt({ key: createPrivateKey(key), oaepHash: digest }, ciphertext),
      },
    });
  const both = { sign: SIGN, encrypt: ENCRYPT };
  const text = await secured(both, { tokens: [await external(pki.client)] });
  expect((await verified(text, both, { tokens: [await external(pki.server)] })).xml).toContain(ORDER);
});

describe('plaintext passed off as decrypted', () => {
  test.each([
    ['a clear Body', order()],
    ['a clear element beside the ciphertext', edit(xml, '</soap:Body>', '<Clear/></soap:Body>')],
    ['clear text beside the ciphertext', edit(xml, '</soap:Body>', 'clear</soap:Body>')],
    ['ciphertext that nothing lists', edit(xml, markupOf(xml, 'xenc:ReferenceList'), '')],
    [
      'ciphertext moved to a header',
      edit(xml, /<\/soap:Header><soap:Body>(.*)<\/soap:Body>/, '<w>$1</w></soap:Header><soap:Body/>'),
    ],
  ])('%s is refused', (_, text) => expectRefusal(verified(text, policy), 'policy-not-met', /wholly encrypted/));

  test('white space around the ciphertext is harmless', async () => {
    expect((await verified(edit(xml, '</soap:Body>', '\n </soap:Body>'), policy)).xml).toContain(ORDER);
  });

  test('a DataReference to a clear element is refused', () => {
    const text = edit(edit(xml, /(DataReference URI="#)[^"]+/, '$1a'), '<o:Account', '<o:Account Id="a"');
    return expectRefusal(verified(text, policy), 'security-invalid', /not EncryptedData/);
  });

  describe('an EncryptedHeader', async () => {
    const header = { encrypt: { token: X509, parts: [ACCOUNT] } };
    const text = await secured(header);
    test('may hold nothing but its EncryptedData', () =>
      expectRefusal(
        verified(edit(text, '</wsse11:EncryptedHeader>', '<a/>$&'), header),
        'security-invalid',
        /exactly one/,
      ));
    test('may stand only in the Header', () =>
      expectRefusal(
        verified(edit(text, markupOf(text, 'wsse11:EncryptedHeader'), '<w>$&</w>'), header),
        'security-invalid',
        /not a child/,
      ));
    test('gives exactly one header', async () => {
      expect((await verified(withPlaintext(text, '<a/>'), header)).xml).toContain('<a/>');
      await expectRefusal(verified(withPlaintext(text, '<a/><b/>'), header), 'decryption-failed');
    });
    test('cannot give a Security header', () =>
      expectRefusal(
        verified(
          withPlaintext(text, `<s:Security xmlns:s="${/xmlns:wsse="([^"]+)/.exec(text)[1]}" soap:actor="urn:a"/>`),
          header,
        ),
        'security-invalid',
      ));
    test('cannot give a second Body', () =>
      expectRefusal(verified(withPlaintext(text, '<soap:Body/>'), header), 'soap-invalid', /second Body/));
    test('cannot give a second To', () =>
      expectRefusal(verified(withPlaintext(text, '<wsa:To>urn:x</wsa:To>'), header), 'soap-invalid'));
  });

  test('plaintext cannot repeat an Id, close its parent or bring a DTD', async () => {
    const id = /EncryptedKey [^>]*Id="([^"]+)"/.exec(xml)[1];
    await expectRefusal(verified(withPlaintext(xml, `<a Id="${id}"/>`), policy), 'duplicate-id');
    await expectRefusal(verified(withPlaintext(xml, '</soap:Body><soap:Body>'), policy), 'decryption-failed');
    await expectRefusal(verified(withPlaintext(xml, '<!DOCTYPE a><a/>'), policy), 'decryption-failed');
    await expectRefusal(
      verified(withPlaintext(xml, '<a>'.repeat(255) + '</a>'.repeat(255)), policy),
      'limit-exceeded',
      /depth/,
    );
  });

  test('a CipherReference is never followed', () => {
    const text = edit(
      xml,
      /<xenc:CipherValue>[^<]+<\/xenc:CipherValue>/,
      '<xenc:CipherReference URI="file:///absent"/>',
    );
    return expectRefusal(verified(text, policy), 'security-invalid', /CipherReference/);
  });
});

describe('oracles', async () => {
  const weak = await secured(legacy);
  const failure = (text, wanted = legacy) =>
    verified(text, wanted).then(
      () => expect.unreachable(),
      (error) => error,
    );

  test.each([
    [{ cipher: 'aes128-cbc' }, 'cbc'],
    [{ cipher: 'tripledes-cbc' }, 'tripledes'],
    [{ keyWrap: 'rsa-1_5' }, 'rsa-1_5'],
  ])('%j is off unless it is named', async (algorithms, name) => {
    const text = await secured(policy, { algorithms });
    await expectRefusal(verified(text, policy), 'algorithm-refused', new RegExp(`add "${name}" to allow`));
    expect((await verified(text, policy, { allow: [name] })).xml).toContain(ORDER);
  });

  test.each([
    ['a changed tag', flip(-1)],
    ['a tag cut to 12 bytes', (bytes) => bytes.subarray(0, -4)],
    ['nothing but an IV and 4 bytes of tag', (bytes) => bytes.subarray(0, 16)],
  ])('GCM with %s is refused', (_, change) =>
    expectRefusal(verified(editCiphertext(xml, 1, change), policy), 'decryption-failed'),
  );

  test('bad RSA padding, a wrong key, bad CBC padding and bad XML give one and the same error', async () => {
    const wrap = (key) => () => publicEncrypt({ key: pki.server.cert, padding: constants.RSA_PKCS1_PADDING }, key);
    const errors = await Promise.all(
      [
        [0, flip(100)],
        [0, wrap(Buffer.alloc(16))],
        [0, wrap(Buffer.alloc(5))],
        [1, flip(-17, 0x80)],
        [1, flip(0)],
      ].map(([nth, change]) => failure(editCiphertext(weak, nth, change))),
    );
    expect(new Set(errors.map(({ code, message, fault }) => `${code} ${message} ${fault}`)).size).toBe(1);
    expect(errors[0].code).toBe('decryption-failed');
  });

  test.each([{ cipher: 'aes128-cbc' }, { keyWrap: 'rsa-1_5' }])(
    'after %j, a later failure has the fault of a failed decryption',
    async (algorithms) => {
      const text = await secured({ ...policy, algorithms });
      const late = await failure(text, { ...policy, algorithms, sign: SIGN });
      expect(late.code).toBe('policy-not-met');
      expect(faultEnvelope(late)).toBe(faultEnvelope(await failure(editCiphertext(weak, 1, flip(0)))));
      expect((await failure(xml, { ...policy, sign: SIGN })).fault).toBe('wsse:InvalidSecurity');
    },
  );

  test('under encrypt-then-sign, ciphertext is not opened before its signature is checked', async () => {
    const first = { ...legacy, sign: SIGN, order: 'encrypt-then-sign' };
    const text = editCiphertext(await secured(first), 1, flip(0));
    await expectRefusal(verified(text, first), 'digest-mismatch');
    const signature = markupOf(text, 'ds:Signature');
    const reordered = edit(edit(text, signature, ''), '</wsse:Security>', `${signature}$&`);
    await expectRefusal(verified(reordered, first), 'policy-not-met', /no checked signature covers the ciphertext/);
  });
});

describe('derived keys', async () => {
  const under = (derivedKeys) => {
    const token = { kind: 'encryptedKey', derivedKeys };
    return { sign: { ...SIGN, token }, encrypt: { ...ENCRYPT, token } };
  };
  const derived = under({ version: '200512' });
  const text = await secured(derived);

  test.each([{ version: '2004/04' }, { version: '2005/02' }, { version: '200512', implied: true }])(
    '%j protects a request and its reply',
    async (keys) => {
      const { client, server } = await parties(under(keys));
      const request = await client.secure(order());
      expect(request.xml.includes('DerivedKeyToken')).toBe(!keys.implied);
      const reply = await server.secure(order({ id: 'uuid:2' }), { inReplyTo: await server.verify(request.xml) });
      expect(reply.xml).toContain('EncryptedKeySHA1');
      expect((await client.verify(reply.xml, { inReplyTo: request })).identity.name).toMatch(/WSE2QuickStartServer/);
    },
  );

  test('the key itself, the other form or a shorter key does not meet the policy', async () => {
    await expectRefusal(verified(await secured(under(false)), derived), 'policy-not-met', /not a derived key/);
    await expectRefusal(verified(text, under({ implied: true })), 'policy-not-met', /explicit/);
    await expectRefusal(
      verified(await secured(under({ signatureBytes: 16 })), under({ signatureBytes: 24 })),
      'policy-not-met',
      /fewer than 24/,
    );
  });

  test('Generation counts in lengths', async () => {
    expect((await verified(edit(text, /wsc:Offset/g, 'wsc:Generation'), derived)).bodySigned).toBe(true);
    const generation = (count) => edit(text, '<wsc:Offset>0</wsc:Offset>', `<wsc:Generation>${count}</wsc:Generation>`);
    await expectRefusal(verified(generation(128), derived), 'signature-invalid');
    await expectRefusal(verified(generation(129), derived), 'token-invalid', /4128 bytes/);
  });

  test.each([
    ['a Length of 15', '<wsc:Length>32', '<wsc:Length>15'],
    ['a Length of 513', '<wsc:Length>32', '<wsc:Length>513'],
    ['an Offset of 4097', '<wsc:Offset>0', '<wsc:Offset>4097'],
    ['no Nonce', /<wsc:Nonce>[^<]+<\/wsc:Nonce>/, ''],
    ['a long Label', '<wsc:Nonce>', `<wsc:Label>${'x'.repeat(1025)}</wsc:Label><wsc:Nonce>`],
    ['itself as its source', /(DerivedKeyToken [^>]*Id="([^"]+)".*?URI="#)[^"]+/, '$1$2'],
  ])('a derived key with %s is refused', (_, from, to) =>
    expectRefusal(verified(edit(text, from, to), derived), 'token-invalid'),
  );

  test('an implied key of 1 byte is refused', async () =>
    expectRefusal(
      verified(
        edit(await secured(under({ implied: true })), 'wsc:Length="32"', 'wsc:Length="1"'),
        under({ implied: true }),
      ),
      'token-invalid',
    ));

  test('a chain of five derived keys is refused', () => {
    const token = markupOf(text, 'wsc:DerivedKeyToken');
    const link = (index) =>
      token
        .replace(/wsu:Id="[^"]+"/, `wsu:Id="d${index}"`)
        .replace(/URI="[^"]+"/, (uri) => (index ? `URI="#d${index - 1}"` : uri));
    return expectRefusal(
      verified(edit(text, token, token + [0, 1, 2, 3, 4].map(link).join('')), derived),
      'token-invalid',
      /chain/,
    );
  });
});
