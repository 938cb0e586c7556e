import { createHmac } from 'node:crypto';
import forge from 'node-forge';
import { ConfigurationError, SoapSealError } from '../errors.js';
import { type Block, unusable } from './pem.js';

// forge's own reader drops EC keys and certificates and misreads a non-ASCII password under PBES2, so this walks the
// file with forge's BER parser, key derivation and ciphers.
type Node = forge.asn1.Asn1;
type Password = string | null;

interface Untyped {
  pbe: { getCipher(oid: string, parameters: Node, password: Password): forge.cipher.BlockCipher };
  pkcs12: {
    generateKey(
      password: Password,
      salt: forge.util.ByteBuffer,
      purpose: number,
      iterations: number,
      bytes: number,
      digest: forge.md.MessageDigest,
    ): forge.util.ByteBuffer;
  };
}

const { pbe, pkcs12 } = forge as unknown as Untyped;

const ENCRYPTED_DATA = '1.2.840.113549.1.7.6';
const PBES2 = '1.2.840.113549.1.5.13';
const KEY_BAG = '1.2.840.113549.1.12.10.1.1';
const SHROUDED_KEY_BAG = '1.2.840.113549.1.12.10.1.2';
const CERTIFICATE_BAG = '1.2.840.113549.1.12.10.1.3';
const MAC_HASHES = ['sha1', 'sha256', 'sha384', 'sha512'] as const;
const MAC_KEY_PURPOSE = 3;
const MAX_ITERATIONS = 2_000_000;

class WrongPassword extends Error {}

function parse(bytes: string): Node {
  const options = { strict: true, parseAllBytes: false, decodeBitStrings: false };
  return forge.asn1.fromDer(bytes, options as unknown as boolean);
}

const children = ({ value }: Node): Node[] => (Array.isArray(value) ? value : []);
const at = (node: Node, ...path: number[]): Node => path.reduce((parent, index) => children(parent)[index]!, node);
/** BER may split a string into pieces. */
const octets = ({ value }: Node): string => (Array.isArray(value) ? value.map(octets).join('') : value);
const oid = (node: Node): string => forge.asn1.derToOid(forge.util.createBuffer(octets(node)));
const toBuffer = (bytes: string): Buffer => Buffer.from(bytes, 'latin1');

function iterations(node: Node | undefined): number {
  const count = node ? Number.parseInt(toBuffer(octets(node)).toString('hex'), 16) : 1;
  if (count <= MAX_ITERATIONS) return count;
  throw unusable('the PKCS#12 file', `asks for more than ${MAX_ITERATIONS} iterations`);
}

function checkMac(macData: Node, content: string, password: Password): void {
  const hash = MAC_HASHES.find((name) => forge.pki.oids[name] === oid(at(macData, 0, 0, 0)));
  if (!hash) throw new Error('unsupported MAC');
  const digest = forge.md[hash].create();
  const salt = forge.util.createBuffer(octets(at(macData, 1)));
  const rounds = iterations(children(macData)[2]);
  const key = pkcs12.generateKey(password, salt, MAC_KEY_PURPOSE, rounds, digest.digestLength, digest);
  const mac = createHmac(hash, toBuffer(key.getBytes())).update(toBuffer(content)).digest();
  if (!mac.equals(toBuffer(octets(at(macData, 0, 1))))) throw new WrongPassword();
}

function decrypt(algorithm: Node, ciphertext: Node, password: Password): Node {
  const scheme = oid(at(algorithm, 0));
  const parameters = at(algorithm, 1);
  iterations(scheme === PBES2 ? at(parameters, 0, 1, 1) : at(parameters, 1));
  // PBES2 takes the password as UTF-8; the older schemes take UTF-16.
  const secret = scheme === PBES2 ? Buffer.from(password ?? '').toString('latin1') : password;
  const cipher = pbe.getCipher(scheme, parameters, secret);
  cipher.update(forge.util.createBuffer(octets(ciphertext)));
  try {
    if (!cipher.finish()) throw new WrongPassword();
    return parse(cipher.output.getBytes());
  } catch {
    throw new WrongPassword();
  }
}

function readBag(bag: Node, password: Password): Block[] {
  const type = oid(at(bag, 0));
  const value = at(bag, 1, 0);
  if (type === CERTIFICATE_BAG) return [{ label: 'CERTIFICATE', der: toBuffer(octets(at(value, 1))) }];
  if (type !== KEY_BAG && type !== SHROUDED_KEY_BAG) return [];
  const key = type === KEY_BAG ? value : decrypt(at(value, 0), at(value, 1), password);
  return [{ label: 'PRIVATE KEY', der: toBuffer(forge.asn1.toDer(key).getBytes()) }];
}

function open(pfx: Node, password: Password): Block[] {
  const content = octets(at(pfx, 1, 1));
  const macData = children(pfx)[2];
  if (macData) checkMac(macData, content, password);
  return children(parse(content)).flatMap((safe) => {
    const bags =
      oid(at(safe, 0)) === ENCRYPTED_DATA
        ? decrypt(at(safe, 1, 0, 1, 1), at(safe, 1, 0, 1, 2), password)
        : parse(octets(at(safe, 1)));
    return children(bags).flatMap((bag) => readBag(bag, password));
  });
}

/** The keys and certificates of a PKCS#12 file, decrypted. */
export function readPkcs12(der: Buffer, passphrase: string | undefined, what: string): Block[] {
  // Writers disagree on whether an empty password has a terminator, and a file may need none though one is given.
  for (const password of [...(passphrase ? [passphrase] : []), '', null]) {
    try {
      return open(parse(der.toString('latin1')), password);
    } catch (error) {
      if (error instanceof WrongPassword) continue;
      if (error instanceof SoapSealError) throw error;
      throw unusable(
        what,
        'is a PKCS#12 file that is damaged or uses an unsupported algorithm; export it with AES-256',
      );
    }
  }
  const problem = passphrase ? 'does not open with this passphrase, or is damaged' : 'needs a passphrase';
  throw new ConfigurationError('key-passphrase', `${what} is a PKCS#12 file that ${problem}`);
}
