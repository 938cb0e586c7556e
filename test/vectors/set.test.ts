import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { describe, expect, test } from 'vitest';
import { MASKS, TABLES } from '../../src/algorithms/tables.js';
import { isValid } from '../../src/vectors/format.js';
import { loadVectors } from '../../src/vectors/load.js';
import { ownImplementation } from '../../src/vectors/own.js';
import { runVectors } from '../../src/vectors/run.js';

const set = await loadVectors();
const { vectors, directory } = set;
const read = (path) => readFileSync(join(directory, path), 'latin1');
const index = JSON.parse(readFileSync(join(directory, 'vectors.json'), 'utf8'));
const valid = vectors.filter(isValid);
const invalid = vectors.filter((vector) => !isValid(vector));
const files = readdirSync(directory, { recursive: true })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => /\/.*\.\w+$/.test(path));
const distinct = (values) => [...new Set(values)].sort();

test('soapseal passes every vector', async () => {
  const failures = [];
  let count = 0;
  for await (const { vector, outcome, detail } of runVectors(set, vectors, await ownImplementation())) {
    count++;
    if (outcome !== 'pass') failures.push(`${vector.id}: ${outcome}: ${detail}`);
  }
  expect([count, failures]).toEqual([vectors.length, []]);
}, 240_000);

test('the set fits its schema, and a vector with no verdict does not', () => {
  const validate = new Ajv2020({ strictRequired: false }).compile(JSON.parse(read('schema.json')));
  validate(index);
  expect(validate.errors).toBeNull();
  expect(validate({ ...index, vectors: [{ ...vectors[0], steps: [{ ...vectors[0].steps[0], expect: {} }] }] })).toBe(
    false,
  );
});

test('it has 300 vectors, 100 valid ones by peers and 120 invalid ones, in under 3.5 MB', () => {
  expect(vectors.length).toBeGreaterThanOrEqual(300);
  expect(valid.filter(({ producer }) => producer !== 'generator').length).toBeGreaterThanOrEqual(100);
  expect(invalid.length).toBeGreaterThanOrEqual(120);
  expect([...files, 'vectors.json'].reduce((sum, path) => sum + read(path).length, 0)).toBeLessThan(3_500_000);
});

test('no two vectors have the same input or the same title', () => {
  const inputs = vectors.map(({ receiver, request, steps }) =>
    JSON.stringify([receiver, request, steps.map((step) => ({ ...step, expect: undefined }))]),
  );
  const repeated = (values) => vectors.filter((_, at) => values.indexOf(values[at]) !== at).map(({ id }) => id);
  expect(repeated(inputs)).toEqual([]);
  expect(repeated(vectors.map(({ id, title }) => `${id.split('/')[0]} ${title}`))).toEqual([]);
});

test('each invalid vector has a valid twin, and no valid one has', () => {
  const ids = new Set(valid.map(({ id }) => id));
  expect(invalid.filter(({ twin }) => !ids.has(twin))).toEqual([]);
  expect(valid.filter(({ twin }) => twin)).toEqual([]);
});

test('the checks, threats and producers that it lists are those of its vectors', () => {
  expect(distinct(invalid.map(({ check }) => check))).toEqual(Object.keys(index.checks).sort());
  expect(distinct(invalid.flatMap(({ threat }) => threat ?? []))).toEqual(Object.keys(index.threats).sort());
  expect(Object.keys(index.threats)).toHaveLength(20);
  expect(distinct(valid.map(({ producer }) => producer))).toEqual(Object.keys(index.producers).sort());
});

test("every file is used, but for signers' private keys, and each of those says that it is throwaway", () => {
  const named = new Set(JSON.stringify(vectors).match(/(?<=")(?:keys|messages|policies)\/[^"]+/g));
  expect(files.filter((path) => !named.has(path) && !path.endsWith('.key'))).toEqual([]);
  expect([...named].filter((path) => !files.includes(path))).toEqual([]);
  expect(files.filter((path) => path.endsWith('.key') && !read(path).startsWith('THROWAWAY'))).toEqual([]);
});

test('nothing names a host or file that could be reached', () => {
  const texts = [...files.filter((path) => !path.startsWith('keys/')), 'vectors.json'].map(read);
  const places = distinct(texts.flatMap((text) => text.match(/\b(?:https?|ftp):\/\/[\w.-]+|file:[^"]+/g) ?? []));
  const NAMESPACE_HOSTS =
    /^http:\/\/(?:www\.w3\.org|docs\.oasis-open\.org|schemas\.(?:xmlsoap\.org|microsoft\.com)|cxf\.apache\.org)$/;
  expect(
    places.filter((place) => !NAMESPACE_HOSTS.test(place) && !/\.invalid$|^file:\/\/\/nonexistent\//.test(place)),
  ).toEqual([]);
  expect(texts.filter((text) => /(?:Reference|RetrievalMethod) [^>]*URI="http|SYSTEM "http/.test(text))).toEqual([]);
});

describe('the valid vectors cover', () => {
  const messages = distinct(valid.flatMap(({ steps }) => steps.map(({ message }) => message)))
    .map(read)
    .join();
  const policies = distinct(valid.map(({ receiver }) => receiver.policy))
    .map(read)
    .join();
  const missing = (text, words) => words.filter((word) => !text.includes(word));

  test('every algorithm', () => {
    const rows = [...Object.values(TABLES).flatMap((table) => table.rows), MASKS.get('sha256'), MASKS.get('sha512')];
    expect(
      missing(
        messages,
        rows.map(({ uri }) => `Algorithm="${uri}"`),
      ),
    ).toEqual([]);
  });

  test('every token and way to refer to one', () => {
    const words = `#X509v3 #X509PKIPathv1 #PasswordText #PasswordDigest :Salt :EncryptedKey :EncryptedHeader #Kerberosv5_AP_REQ
      #GSS_Kerberosv5_AP_REQ /Kerberosv5ST /Kerberosv5_AP_REQ SAML:1.0:assertion SAML:2.0:assertion :EncryptedAssertion
      cm:bearer cm:holder-of-key cm:sender-vouches :SecurityContextToken :DerivedKeyToken wsc:Nonce= :Generation :Offset
      :Label /2004/04/sc /2005/02/sc secureconversation/200512 :SignatureConfirmation wsse:Reference :Embedded :KeyName
      :X509IssuerSerial #X509SubjectKeyIdentifier #ThumbprintSHA1 #EncryptedKeySHA1 #Kerberosv5APREQSHA1 #SAMLID
      #SAMLAssertionID #STR-Transform`;
    expect(missing(messages, words.split(/\s+/))).toEqual([]);
  });

  test('every binding, kind of supporting token and turnkey assertion', () => {
    const supporting = ['', 'Signed', 'Endorsing', 'SignedEndorsing'].flatMap((kind) => [kind, `${kind}Encrypted`]);
    const turnkey = [
      'usernameOverTransport',
      'anonymousForCertificate',
      'usernameForCertificate',
      'mutualCertificate10',
      'mutualCertificate11',
      'kerberos',
    ];
    const words = [
      ...['Transport', 'Symmetric', 'Asymmetric'].map((name) => `<sp:${name}Binding`),
      ...supporting.map((kind) => `<sp:${kind}SupportingTokens`),
      ...turnkey.map((name) => `<${name}Security`),
    ];
    expect(missing(policies, words)).toEqual([]);
  });

  test('every claim', () => {
    const claims = `:SubjectName wssp:Exact wssp:Prefix wssp:Regexp :TokenIssuer :UsePassword :Role :X509Extension :ServiceName
      :ImpersonationLevel :BaseToken :IssuerToken :Parent "thumbprint" "keyBits"`;
    expect(missing(policies, claims.split(/\s+/))).toEqual([]);
  });
});
