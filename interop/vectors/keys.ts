import { createHash, X509Certificate } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { issue } from '../../test/support/pki.js';
import { FOLDER, hashOf, store } from './output.js';

const WARNING = 'THROWAWAY: this key is published in a set of test vectors. Never trust it.\n';
const KEY_TYPES = {
  p256: { keyType: 'ec', namedCurve: 'P-256' },
  p384: { keyType: 'ec', namedCurve: 'P-384' },
  p521: { keyType: 'ec', namedCurve: 'P-521' },
  ed25519: { keyType: 'ed25519' },
  rsa1024: { modulusLength: 1024 },
  rsa4096: { modulusLength: 4096 },
};
const keys = new Map();

/** A key of the set is kept from one generation to the next, so that most files stay as they are. */
function privateKey(name) {
  const path = `keys/${name}.key`;
  if (!keys.has(name)) {
    const kept = existsSync(join(FOLDER, path)) && readFileSync(join(FOLDER, path), 'utf8').replace(WARNING, '');
    keys.set(name, kept || issue({ subject: 'CN=key', ...KEY_TYPES[name] }).key);
  }
  return { key: keys.get(name), keyFile: store(path, WARNING + keys.get(name)) };
}

/** `subject` is in the certificate's own order. Unless told otherwise it certifies the client's key under the CA. */
export function certify(name, subject, { keyName = 'client', ...options } = {}) {
  const { key, keyFile } = privateKey(keyName);
  const serial = BigInt(`0x1${hashOf(name).slice(0, 14)}`);
  const issuer = 'issuer' in options ? options.issuer : ca;
  const { cert } = issue({ subject, key, serial, ...options, issuer });
  const der = new X509Certificate(cert).raw;
  return { name, key, keyFile, cert, der, serial: options.serial ?? serial };
}

export const certificateFile = ({ name, cert }) => store(`keys/${name}.crt`, cert);

/** Bytes that follow from a word. */
export const bytesOf = (word, length = 32) => createHash('shake256', { outputLength: length }).update(word).digest();

const AUTHORITY = 'C=US, O=Coho Winery, CN=Throwaway CA';
export const ca = certify('ca', AUTHORITY, { keyName: 'ca', ca: true, issuer: undefined });
/** It has the name of `ca`, and another key. */
export const otherCa = certify('other-ca', AUTHORITY, { keyName: 'other', ca: true, issuer: undefined });
export const CLIENT = 'C=US, O=Coho Winery, CN=client';
export const client = certify('client', CLIENT);
export const server = certify('server', 'C=US, O=Coho Winery, CN=server', { keyName: 'server' });
export const partner = certify('partner', 'C=US, O=Fabrikam, CN=partner', { keyName: 'partner' });
export const stranger = certify('stranger', CLIENT, { keyName: 'other', issuer: otherCa });
export const sts = certify('sts', 'CN=Throwaway STS', { keyName: 'sts', issuer: undefined });
