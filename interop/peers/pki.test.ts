import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { SIGNATURES } from '../../src/algorithms/tables.js';
import { DistinguishedName, encryptRsa, loadKeyPair, readCertificates, verifySignature } from '../../src/pki/index.js';
import { caOf, leafOf, read, refusal, storeOf } from '../../test/pki/support.js';
import { testPki } from '../../test/support/pki.js';
import { run, scratchFolder } from '../support/tools.js';

const scratch = scratchFolder();
afterAll(scratch.remove);

/** Runs openssl; `@name` is a file in the scratch folder. */
const openssl = (command, input?) =>
  run(
    'openssl',
    command.split(' ').map((word) => (word.startsWith('@') ? scratch.path(word.slice(1)) : word)),
    input,
  );

const { ca, client: rsa, tls: ec } = testPki();
const pairs = { ca, rsa, ec, ed: leafOf(ca, { keyType: 'ed25519' }), sub: caOf(ca) };
for (const [name, { key, cert }] of Object.entries(pairs)) {
  scratch.write(key, `${name}.key`);
  scratch.write(cert, `${name}.crt`);
}
const secret = Buffer.alloc(32, 7);

test('openssl accepts the certificates we issue', () => {
  expect(String(openssl('verify -x509_strict -CAfile @ca.crt -verify_ip 127.0.0.1 @ec.crt'))).toContain('OK');
});

test.each([
  ['rsa', 'rsa -traditional'],
  ['rsa', 'rsa -traditional -outform DER'],
  ['rsa', 'rsa -traditional -des3 -passout pass:pw'],
  ['rsa', 'pkey -text'],
  ['rsa', 'pkcs8 -topk8 -v1 PBE-SHA1-3DES -passout pass:pw'],
  ['rsa', 'pkcs8 -topk8 -scrypt -outform DER -passout pass:pw'],
  ['ec', 'ec -aes128 -passout pass:pw'],
  ['ec', 'ec -outform DER'],
  ['ed', 'pkey -outform DER'],
])('reads the %s key from openssl %s', async (name, command) => {
  const key = openssl(`${command} -in @${name}.key`);
  await expect(loadKeyPair({ key, cert: pairs[name].cert, passphrase: 'pw' })).resolves.toHaveProperty('key');
});

test.each(['', ' -legacy', ' -legacy -descert -nomaciter', ' -macalg sha512 -certpbe NONE', ' -nomac'])(
  'reads openssl pkcs12 -export%s',
  async (flags) => {
    for (const [name, passphrase, option] of [
      ['rsa', 'changeit', 'pfx'],
      ['ec', 'pässwörd€', 'key'],
      ['ed', '', 'cert'],
    ]) {
      const file = openssl(
        `pkcs12 -export${flags} -in @${name}.crt -inkey @${name}.key -certfile @ca.crt -passout pass:${passphrase}`,
      );
      const { chain } = await loadKeyPair({ [option]: file, passphrase: passphrase || undefined });
      expect(chain.map(({ der }) => der)).toEqual([read(pairs[name]).der, read(ca).der]);
      expect(() => readCertificates(file, 'trust')).toThrow('PKCS#12');
      if (passphrase) {
        await expect(loadKeyPair({ pfx: file, passphrase: 'x' })).rejects.toMatchObject(refusal('key-passphrase'));
      }
    }
  },
);

test('the MAC of a PKCS#12 file is checked', async () => {
  const pfx = openssl('pkcs12 -export -keypbe NONE -certpbe NONE -in @ec.crt -inkey @ec.key -passout pass:pw');
  await expect(loadKeyPair({ pfx, passphrase: 'x' })).rejects.toMatchObject(refusal('key-passphrase'));
});

test.each(['PEM', 'DER'])('reads a %s PKCS#7 bundle', (form) => {
  const bundle = openssl(`crl2pkcs7 -nocrl -certfile @rsa.crt -certfile @ca.crt -outform ${form}`);
  expect(readCertificates(bundle, 'trust').map(({ der }) => der)).toEqual([read(rsa).der, read(ca).der]);
});

test("reads openssl's RFC 2253 text of an awkward name", () => {
  const subject = '/C=DE/O=Müller,"Söhne"/OU=a+CN=#b;c/emailAddress=a@b.example';
  const cert = openssl(`req -x509 -key @ec.key -utf8 -subj ${subject}`);
  const text = String(openssl('x509 -noout -subject -nameopt RFC2253', cert)).replace('subject=', '');
  expect(DistinguishedName.parse(text).reversed().equals(read({ cert }).subject)).toBe(true);
});

test.each(['-sha512', '-sha384 -sigopt rsa_padding_mode:pss'])('validates a certificate signed %s', async (flags) => {
  const cert = openssl(`req -x509 -key @ec.key -subj /CN=x -CA @ca.crt -CAkey @ca.key ${flags}`);
  await expect(storeOf([ca]).validate(read({ cert }), [], new Date())).resolves.toBeUndefined();
});

const oaep = (digest, mask) => [
  { scheme: 'oaep', digest, mask, label: Buffer.of(1, 2) },
  `oaep -pkeyopt rsa_oaep_md:${digest} -pkeyopt rsa_mgf1_md:${mask} -pkeyopt rsa_oaep_label:0102`,
];

test.each([
  oaep('sha1', 'sha1'),
  oaep('sha256', 'sha1'),
  oaep('sha384', 'sha1'),
  oaep('sha512', 'sha224'),
  [{ scheme: 'pkcs1', keyBytes: 32 }, 'pkcs1'],
])('transports a key both ways with %j', async (padding, mode) => {
  const { key, certificate } = await loadKeyPair(rsa);
  const command = `pkeyutl -inkey @rsa.key -pkeyopt rsa_padding_mode:${mode}`;
  expect(await key.decrypt(openssl(`${command} -encrypt`, secret), padding)).toEqual(secret);
  expect(openssl(`${command} -decrypt`, await encryptRsa(certificate.publicKey, secret, padding))).toEqual(secret);
});

test.each([
  ['rsa-sha256', 'rsa', ' -digest sha256'],
  ['rsa-pss-sha384', 'rsa', ' -digest sha384 -pkeyopt rsa_padding_mode:pss -pkeyopt rsa_pss_saltlen:48'],
  ['ed25519', 'ed', ''],
])('signs %s both ways', async (name, pair, flags) => {
  const { key, certificate } = await loadKeyPair(pairs[pair]);
  const algorithm = SIGNATURES.find(name);
  scratch.write(secret, 'data');
  scratch.write(await key.sign(algorithm, secret), 'signature');
  const command = `pkeyutl -rawin -in @data -inkey @${pair}.key${flags}`;
  expect(String(openssl(`${command} -verify -sigfile @signature`))).toContain('Success');
  expect(verifySignature(algorithm, certificate.publicKey, secret, openssl(`${command} -sign`))).toBe(true);
});

const entry = (state, revoked, pair) =>
  `${state}\t20600101000000Z\t${revoked}\t${read(pair).x509.serialNumber}\tunknown\t/CN=${state}\n`;
scratch.write(entry('V', '', rsa) + entry('R', '240101000000Z,keyCompromise', ec), 'index');
scratch.write(`[ca]\ndefault_ca=main\n[main]\ndatabase=${scratch.path('index')}\ndefault_md=sha256\n`, 'ca.conf');

async function verdicts(revocation) {
  const store = storeOf([ca], { revocation });
  const verdict = (pair) => store.validate(read(pair), [], new Date()).catch(({ code }) => code);
  return Promise.all([rsa, ec, pairs.ed].map(verdict));
}

test('honours a CRL from openssl ca, as PEM and DER', async () => {
  const pem = openssl('ca -gencrl -config @ca.conf -cert @ca.crt -keyfile @ca.key -crldays 1');
  for (const crls of [pem, openssl('crl -outform DER', pem)]) {
    expect(await verdicts({ crls })).toEqual([undefined, 'certificate-revoked', undefined]);
  }
});

test.each(['@ca.crt -rkey @ca.key', '@responder.crt -rkey @sub.key -resp_key_id -nmin 5'])(
  'honours openssl ocsp -rsigner %s',
  async (signer) => {
    const usage = '-addext extendedKeyUsage=OCSPSigning';
    openssl(`req -x509 -key @sub.key -subj /CN=Responder -CA @ca.crt -CAkey @ca.key ${usage} -out @responder.crt`);
    const transport = async (request) => {
      scratch.write(request, 'request');
      openssl(`ocsp -index @index -CA @ca.crt -rsigner ${signer} -reqin @request -respout @response`);
      return readFileSync(scratch.path('response'));
    };
    expect(await verdicts({ ocsp: { transport } })).toEqual([undefined, 'certificate-revoked', 'revocation-unknown']);
  },
);

test('Java reads the issuer names we write', () => {
  const subject =
    'DC=com, S=WA, O="Acme, Inc", OU="say ""hi"" + \\\\", T=a=b, SERIALNUMBER=1, G=Zoë, E=a@b.example, CN=x';
  const { cert } = leafOf(undefined, { subject });
  const source = `class Names { public static void main(String[] files) throws Exception {
    var certificate = (java.security.cert.X509Certificate) java.security.cert.CertificateFactory.getInstance("X.509")
      .generateCertificate(new java.io.FileInputStream(files[0]));
    var name = new javax.security.auth.x500.X500Principal(new String(System.in.readAllBytes(), "UTF-8"));
    System.out.print(name.equals(certificate.getIssuerX500Principal())); } }`;
  const files = [scratch.write(source, 'Names.java'), scratch.write(cert, 'names.crt')];
  expect(String(run('java', files, read({ cert }).issuer.reversed().toString()))).toBe('true');
});
