#!/usr/bin/env node
// The vector adapter for xml-crypto: soapseal vectors run --against interop/adapters/xml-crypto.mjs
// It checks each signature of the Security header against the receiver's peers. Neither it nor its parser fetches.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { SignedXml } from 'xml-crypto';

// The parser and XPath engine are the ones that xml-crypto itself uses.
const require = createRequire(createRequire(import.meta.url).resolve('xml-crypto'));
const { DOMParser } = require('@xmldom/xmldom');
const xpath = require('xpath');
const { version } = require('xml-crypto/package.json');

const CHECKS = ['unique-ids', 'signature-syntax', 'signature', 'key-kind', 'local-only'];
const SIGNATURES =
  "//*[local-name(.)='Security']/*[local-name(.)='Signature' and namespace-uri(.)='http://www.w3.org/2000/09/xmldsig#']";
/** What xml-crypto does not implement, by a pattern that shows it in a message. */
const LACKS = [
  [/EncryptedData|EncryptedKey/, 'it does not decrypt'],
  [/UsernameToken|:Assertion/, 'it checks no token'],
  [/#ecdsa-|#eddsa-|sha384|#sha512-rsa-MGF1/, 'it lacks the algorithm'],
  [/STR-Transform/, 'it has no STR-Transform'],
];

/** It takes text, so decoding is the caller's job. */
function decode(bytes) {
  const marked = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  const declared = /^<\?xml[^>]* encoding="([^"]+)"/.exec(bytes.toString('latin1'))?.[1];
  return new TextDecoder(marked ?? declared ?? 'utf-8', { fatal: true }).decode(bytes);
}

function failureOf(xml, signature, publicCert) {
  try {
    const checker = new SignedXml({ publicCert, getCertFromKeyInfo: () => null, idMode: 'wssecurity' });
    checker.loadSignature(signature);
    return checker.checkSignature(xml) ? undefined : 'a digest does not match';
  } catch (error) {
    return error.message;
  }
}

function answer(bytes, certificates) {
  const lack = LACKS.find(([pattern]) => pattern.test(bytes.toString()))?.[1];
  if (lack || certificates.length === 0)
    return { verdict: 'unsupported', reason: lack ?? "it needs the signer's certificate" };
  try {
    const xml = decode(bytes);
    const signatures = xpath.select(SIGNATURES, new DOMParser().parseFromString(xml, 'text/xml'));
    if (signatures.length === 0) return { verdict: 'reject', reason: 'there is no signature' };
    const failures = signatures.map((signature) => certificates.map((each) => failureOf(xml, signature, each)));
    const unverified = failures.find((reasons) => !reasons.includes(undefined));
    return unverified ? { verdict: 'reject', reason: unverified.join('; ') } : { verdict: 'accept' };
  } catch (error) {
    return { verdict: 'reject', reason: error.message };
  }
}

const write = (line) => process.stdout.write(`${JSON.stringify(line)}\n`);

write({ protocol: 1, name: 'xml-crypto', version, checks: CHECKS });
for await (const line of createInterface({ input: process.stdin })) {
  const { job, directory, receiver, steps } = JSON.parse(line);
  const peers = (receiver.peers ?? []).map((path) => readFileSync(join(directory, path)));
  write({ job, answers: steps.map(({ message }) => answer(Buffer.from(message, 'base64'), peers)) });
}
