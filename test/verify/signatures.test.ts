import { createPublicKey, X509Certificate } from 'node:crypto';
import { createVerifier, sharedKey } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { DS, WSSE, WSU } from '../../src/soap/index.js';
import {
  ACCOUNT,
  credential,
  edit,
  expectRefusal,
  markupOf,
  names,
  order,
  ORDER,
  resign,
  secured,
  SIGN,
  verified,
  X509,
} from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';

const pki = testPki();
const xml = await secured();
const body = markupOf(xml, 'soap:Body');
const signature = markupOf(xml, 'ds:Signature');
const FORGED = '<soap:Body><Forged/></soap:Body>';
const inHeader = (text, markup) => edit(text, '</soap:Header>', `${markup}</soap:Header>`);
const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';

test('the result says who signed what, and holds the clear message without its Security header', async () => {
  const message = await verified(xml);
  expect(message.identity).toMatchObject({ kind: 'x509', name: 'CN=WSE2QuickStartClient' });
  expect(names(message.identity.signed)).toEqual(['Action', 'Body', 'From', 'MessageID', 'Timestamp', 'To']);
  expect(message.headers.filter(({ signed }) => !signed).map(({ name }) => name)).toEqual(['Account']);
  expect(message.xml.replace(/ xmlns:wsu="[^"]+" wsu:Id="[^"]+"/g, '')).toBe(order());
});

test('a changed Body and a changed SignedInfo are refused', async () => {
  await expectRefusal(verified(edit(xml, 'Card>4111', 'Card>4112')), 'digest-mismatch', /soap:Body/);
  await expectRefusal(verified(resign(edit(xml, 'Card>4111', 'Card>4112'), pki.stranger.key)), 'signature-invalid');
  expect((await verified(resign(edit(xml, 'Card>4111', 'Card>4112')))).xml).toContain('Card>4112');
});

describe('signature wrapping', () => {
  test('a signed Body that is moved into a header is refused', () =>
    expectRefusal(
      verified(inHeader(edit(xml, body, FORGED), `<w>${body}</w>`)),
      'security-invalid',
      /moved from its place/,
    ));

  test('a forged Body with the Id of the signed one is refused', () =>
    expectRefusal(verified(inHeader(edit(xml, 'Card>4111', 'Card>0'), `<w>${body}</w>`)), 'duplicate-id'));

  test('a repeated Id is refused even if nothing refers to it', async () => {
    await expectRefusal(verified(inHeader(xml, `<a xmlns:u="${WSU}" u:Id="x"/><b Id="x"/>`)), 'duplicate-id');
    await expectRefusal(verified(inHeader(xml, '<a Id="x"/><b ID="x"/>')), 'duplicate-id');
  });

  test('application data may repeat a plain Id', async () => {
    expect(
      (await verified(await secured(undefined, {}, order({ body: '<a><b Id="1"/><b Id="1"/></a>' })))).bodySigned,
    ).toBe(true);
  });

  test.each([
    ['a second Body', '</soap:Envelope>', `${FORGED}</soap:Envelope>`, 'soap-invalid'],
    ['a second Header', '</soap:Header>', '</soap:Header><soap:Header/>', 'soap-invalid'],
    ['a Body among the headers', '</soap:Header>', `${FORGED}</soap:Header>`, 'soap-invalid'],
    ['a second Security header', '</soap:Header>', `<Security xmlns="${WSSE}"/></soap:Header>`, 'security-invalid'],
    ['a second To', '</soap:Header>', '<wsa:To>urn:other</wsa:To></soap:Header>', 'soap-invalid'],
    [
      'a To of another version',
      '</soap:Header>',
      '<ReplyTo xmlns="http://www.w3.org/2005/08/addressing"/></soap:Header>',
      'soap-invalid',
    ],
  ])('%s is refused', (_, from, to, code) => expectRefusal(verified(edit(xml, from, to)), code));

  test.each(['wsu:Timestamp', 'wsa:To'])('a signed %s that is moved aside is refused', (name) => {
    const part = markupOf(xml, name);
    return expectRefusal(
      verified(inHeader(edit(xml, part, ''), `<w>${part}</w>`)),
      'security-invalid',
      /moved from its place/,
    );
  });

  test('a header that the policy lists cannot be hidden by moving it, nor joined by an unsigned twin', async () => {
    const policy = { sign: { token: X509, parts: ['body', ACCOUNT] } };
    const signed = await secured(policy);
    const account = markupOf(signed, 'o:Account');
    await expectRefusal(verified(edit(signed, account, `<w>${account}</w>`), policy), 'policy-not-met', /Account/);
    await expectRefusal(
      verified(inHeader(signed, markupOf(order(), 'o:Account')), policy),
      'policy-not-met',
      /Account/,
    );
  });

  test('a signature outside the Security header counts for nothing', () =>
    expectRefusal(
      verified(inHeader(edit(xml, signature, ''), `<w xmlns:wsse="${WSSE}">${signature}</w>`)),
      'policy-not-met',
    ));

  test('a token outside the Security header is refused', () => {
    const token = markupOf(xml, 'wsse:BinarySecurityToken');
    return expectRefusal(
      verified(inHeader(edit(xml, token, ''), token)),
      'security-invalid',
      /not in the Security header/,
    );
  });

  test('a signature over an element that holds it is refused', () => {
    const id = /<soap:Body[^>]*Id="([^"]+)"/.exec(xml)[1];
    const changed = edit(edit(xml, `URI="#${id}"`, 'URI="#h"'), '<soap:Header>', '<soap:Header Id="h">');
    return expectRefusal(verified(resign(changed)), 'security-invalid', /Signature that it holds/);
  });
});

describe('ambiguous structure', () => {
  test.each([
    ['a second SignedInfo', /<ds:SignedInfo>.*<\/ds:SignedInfo>/, '$&$&'],
    ['an Object', '</ds:Signature>', '<ds:Object/></ds:Signature>'],
    ['a second DigestValue', /<ds:DigestValue>[^<]*<\/ds:DigestValue>/, '$&$&'],
    ['an element in a DigestValue', '<ds:DigestValue>', '<ds:DigestValue><a/>'],
    ['text among the elements', '<ds:KeyInfo>', 'x<ds:KeyInfo>'],
    ['two keys in KeyInfo', '</ds:KeyInfo>', '<ds:X509Data/></ds:KeyInfo>'],
    ['a SignatureValue that is not base64', '<ds:SignatureValue>', '<ds:SignatureValue>****'],
  ])('%s is refused', (_, from, to) => expectRefusal(verified(edit(xml, from, to)), 'security-invalid'));

  test('a digest in a comment does not replace the signed one', () => {
    const digest = (text) => /<ds:DigestValue>([^<]+)/.exec(text)[1];
    const forged = edit(xml, 'Card>4111', 'Card>0');
    return expectRefusal(
      verified(edit(forged, digest(xml), `<!--${digest(resign(forged))}-->${digest(xml)}`)),
      'digest-mismatch',
    );
  });

  test('an unknown child of the Security header is refused', () =>
    expectRefusal(verified(edit(xml, '<ds:Signature ', '<Other xmlns="urn:x"/><ds:Signature ')), 'token-unsupported'));

  test("node-soap's enveloped transform, which removes nothing, is accepted", async () => {
    const changed = edit(xml, /<ds:Transforms>/g, `$&<ds:Transform Algorithm="${DS}enveloped-signature"/>`);
    expect((await verified(resign(changed))).bodySigned).toBe(true);
  });
});

describe('trust', () => {
  test('a certificate with the right names under another CA is refused', async () =>
    expectRefusal(
      verified(await secured(undefined, { tokens: [await credential(pki.stranger)] })),
      'certificate-untrusted',
    ));

  test('with no trust configured nobody is trusted, not even a peer', () =>
    expectRefusal(createVerifier({ peers: [pki.client.cert] }).verify(xml), 'certificate-untrusted'));

  test('a pinned leaf is trusted, and resolves a reference', async () => {
    const policy = { sign: { ...SIGN, token: { ...X509, reference: 'thumbprint' } } };
    expect((await verified(await secured(policy), policy, { trust: [pki.client.cert] })).identities).toHaveLength(1);
    await expectRefusal(verified(await secured(policy), policy), 'token-unavailable', /ThumbprintSHA1.*peers/);
  });

  test('a bare public key is refused', () =>
    expectRefusal(
      verified(edit(xml, markupOf(xml, 'wsse:SecurityTokenReference'), '<ds:KeyValue/>')),
      'token-unsupported',
      /no trust/,
    ));

  test('a key that the sender encrypted to us proves nobody', async () => {
    const anonymous = await secured({ sign: { ...SIGN, token: { kind: 'encryptedKey' } } });
    await expectRefusal(verified(anonymous), 'policy-not-met');
    await expectRefusal(verified(anonymous, { sign: SIGN }), 'policy-not-met');
  });

  test('a certificate whose key usage forbids signing is refused', () => {
    const { cert } = issue({ subject: 'CN=x', issuer: pki.ca, key: pki.client.key, keyUsage: ['keyEncipherment'] });
    const swapped = edit(xml, /(X509v3">)[^<]+/, `$1${new X509Certificate(cert).raw.toString('base64')}`);
    return expectRefusal(verified(swapped), 'certificate-untrusted', /key usage/);
  });

  test('an intermediate CA may come in a PKIPath or from the configuration', async () => {
    const middle = issue({ subject: 'CN=Middle', issuer: pki.ca, ca: true, keyType: 'ec' });
    const leaf = issue({ subject: 'CN=Leaf', issuer: middle, keyType: 'ec' });
    const tokens = [await credential({ key: leaf.key, cert: leaf.cert + middle.cert })];
    const path = { sign: { ...SIGN, token: { ...X509, pkiPath: true } } };
    const alone = await secured(undefined, { tokens });
    await expectRefusal(verified(alone), 'certificate-untrusted');
    expect((await verified(alone, undefined, { intermediates: [middle.cert] })).identity.name).toBe('CN=Leaf');
    expect((await verified(await secured(path, { tokens }), path)).identity.name).toBe('CN=Leaf');
    await expectRefusal(verified(xml, path), 'policy-not-met', /PKIPath/);
  });

  test('a 1024-bit key needs its switch on both sides', async () => {
    const tokens = [await credential(issue({ subject: 'CN=weak', issuer: pki.ca, modulusLength: 1024 }))];
    await expectRefusal(secured(undefined, { tokens }), 'no-alternative', /"weak-keys"/);
    const weak = await secured(undefined, { tokens, allow: ['weak-keys'] });
    await expectRefusal(verified(weak), 'algorithm-refused', /"weak-keys"/);
    expect((await verified(weak, undefined, { profile: 'wse2' })).identity.name).toBe('CN=weak');
  });
});

describe('mixed signers', async () => {
  const client = { ...X509, subject: 'CN=WSE2QuickStartClient' };
  const other = { ...X509, subject: { prefix: 'C=US' } };
  const tokens = [await credential(pki.client), await credential(pki.server)];
  const demanded = { sign: { token: client, parts: ['body', 'timestamp'] } };

  test('the token with the claims has to be the one that covers the parts', async () => {
    const sign = [
      { token: client, parts: ['timestamp'] },
      { token: other, parts: ['body', 'timestamp'] },
    ];
    await expectRefusal(
      verified(await secured({ sign }, { tokens }), demanded),
      'policy-not-met',
      /does not cover the Body/,
    );
  });

  test('two signatures by one signer do not add up', async () => {
    const sign = [
      { token: client, parts: ['timestamp'] },
      { token: client, parts: ['body'] },
    ];
    await expectRefusal(verified(await secured({ sign }), demanded), 'policy-not-met', /does not cover/);
  });

  test('the identity is the signer whom the policy asked for, whoever signed first', async () => {
    const sign = [{ ...demanded.sign, token: other }, demanded.sign];
    const message = await verified(await secured({ sign }, { tokens }), demanded);
    expect([message.identity.name, message.identities.length]).toEqual([client.subject, 2]);
  });

  test('a certificate that is merely present meets no requirement', async () => {
    const carried = await secured({ tokens: [{ ...client, unproven: true }] });
    await expectRefusal(
      verified(carried, { tokens: [client] }),
      'policy-not-met',
      /no password or signature proves it/,
    );
    expect((await verified(await secured({ tokens: [client] }), { tokens: [client] })).identity.name).toBe(
      client.subject,
    );
  });
});

describe('keys and algorithms', async () => {
  const secret = Buffer.alloc(32, 7);
  const tokens = [sharedKey({ name: 'k', secret })];
  const mac = await secured(undefined, { tokens });

  test('a public key never serves as a MAC secret', () => {
    const key = createPublicKey(pki.client.cert).export({ type: 'spki', format: 'der' });
    return expectRefusal(
      verified(resign(edit(xml, '#rsa-sha256', '#hmac-sha256'), key)),
      'token-invalid',
      /no key of that kind/,
    );
  });

  test('a shortened MAC is refused, announced or not', async () => {
    expect((await verified(resign(mac, secret), undefined, { tokens })).identity.name).toBe('k');
    await expectRefusal(verified(resign(mac, secret, { cut: 16 }), undefined, { tokens }), 'signature-invalid');
    const announced = edit(
      mac,
      'hmac-sha256"/>',
      'hmac-sha256"><ds:HMACOutputLength>256</ds:HMACOutputLength></ds:SignatureMethod>',
    );
    await expectRefusal(
      verified(resign(announced, secret), undefined, { tokens }),
      'security-invalid',
      /HMACOutputLength/,
    );
  });

  test.each([{ signature: 'rsa-sha1' }, { digest: 'sha1' }])(
    '%j needs the switch or the policy to name it',
    async (algorithms) => {
      const legacy = await secured(undefined, { algorithms });
      await expectRefusal(verified(legacy), 'algorithm-refused', /add "sha1" to allow/);
      expect((await verified(legacy, undefined, { allow: ['sha1'] })).bodySigned).toBe(true);
      expect((await verified(legacy, { sign: SIGN, algorithms })).bodySigned).toBe(true);
    },
  );

  test('a policy that names an algorithm admits no other', () =>
    expectRefusal(
      verified(xml, { sign: SIGN, algorithms: { signature: 'rsa-sha512' } }),
      'algorithm-refused',
      /admits rsa-sha512/,
    ));

  test("one alternative's legacy algorithm does not serve another", async () => {
    const anyOf = [{ sign: SIGN }, { sign: SIGN, tokens: [{ kind: 'username' }], algorithms: { digest: 'sha1' } }];
    await expectRefusal(
      verified(await secured(undefined, { algorithms: { digest: 'sha1' } }), { anyOf }),
      'policy-not-met',
    );
  });

  test.each([`${MORE}rsa-md5`, 'rsa-sha256'])('the algorithm %s is unsupported', (uri) =>
    expectRefusal(verified(edit(xml, `${MORE}rsa-sha256`, uri)), 'algorithm-unsupported'),
  );
});

describe('reaching outside', () => {
  test.each([
    ['an external reference', /(<ds:Reference URI=")[^"]+/, '$1file:///absent', 'security-invalid', /only "#id"/],
    ['a reference to the whole document', /(<ds:Reference URI=")[^"]+/, '$1', 'security-invalid', /only "#id"/],
    [
      'XSLT',
      /(<ds:Transform Algorithm=")[^"]+/,
      '$1http://www.w3.org/TR/1999/REC-xslt-19991116',
      'algorithm-unsupported',
    ],
    ['a transform after canonicalization', /<ds:Transform [^>]+>/, '$&$&', 'algorithm-unsupported'],
    [
      'a RetrievalMethod',
      markupOf(xml, 'wsse:SecurityTokenReference'),
      '<ds:RetrievalMethod URI="#x"/>',
      'token-unsupported',
      /never followed/,
    ],
    ['an external token', /(<wsse:Reference URI=")[^"]+/, '$1file:///absent', 'token-unavailable'],
  ])('%s is refused, though signed', (_, from, to, code, message?) =>
    expectRefusal(verified(resign(edit(xml, from, to))), code, message),
  );
});

describe('limits', () => {
  const within = (limits, text = xml) => verified(text, undefined, { limits });
  test.each([
    ['references', 6, 5],
    ['tokens', 3, 2],
    ['headers', 6, 5],
    ['digestedBytes', 10_000, 1000],
  ])('%s is enforced', async (name, enough, tooFew) => {
    expect((await within({ [name]: enough })).xml).toContain(ORDER);
    await expectRefusal(within({ [name]: tooFew }), 'limit-exceeded', new RegExp(name));
  });

  test('keyOperations and transforms are enforced', async () => {
    const twice = edit(xml, signature, signature + signature.replace(/ Id="[^"]+"/, ''));
    await expectRefusal(within({ keyOperations: 1 }, twice), 'limit-exceeded', /keyOperations/);
    const enveloped = `<ds:Transform Algorithm="${DS}enveloped-signature"/>`.repeat(4);
    await expectRefusal(
      within({}, resign(edit(xml, '<ds:Transforms>', `$&${enveloped}`))),
      'limit-exceeded',
      /transforms/,
    );
  });

  test('comments count as digested, though they are not', async () => {
    const padded = edit(xml, '<o:Card>', `<!--${'x'.repeat(20_000)}--><o:Card>`);
    await expectRefusal(within({ digestedBytes: 10_000 }, padded), 'limit-exceeded', /digestedBytes/);
  });
});
