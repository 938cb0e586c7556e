import type { AlgorithmChoice, CipherName, DigestName, KeyWrapName } from '../../algorithms/tables.js';
import { quote } from '../../errors.js';
import { Refusal, type Assertions } from './assertions.js';
import { CXF_SUITES, SECURITY_NAMESPACES, SOAPSEAL_SUITES } from './namespaces.js';
import { attributeOf } from './normalize.js';

export interface Suite {
  readonly algorithms: AlgorithmChoice;
  /** The least length of a symmetric key. */
  readonly keyBytes: number;
  /** The length of a derived key for signing. */
  readonly signatureBytes: number;
}

/** The same in every suite. */
export const ASYMMETRIC_KEY_BITS = { min: 1024, max: 4096 } as const;

function suite(cipher: CipherName, digest: DigestName, keyWrap: KeyWrapName, alsoSigns: DigestName = 'sha1'): Suite {
  const bits = /^aes(\d+)/.exec(cipher)?.[1] as '128' | '192' | '256' | undefined;
  const keyBytes = Number(bits ?? 192) / 8;
  // With a SHA-256 digest WCF signs with SHA-256 too. The specification and CXF sign with SHA-1 in every suite.
  const hashes = [...new Set([digest, alsoSigns])];
  return {
    keyBytes,
    signatureBytes: Math.min(keyBytes, 24),
    algorithms: {
      signature: hashes.flatMap((hash) => [`rsa-${hash}`, `hmac-${hash}`] as const),
      digest: [digest],
      cipher: [cipher],
      keyWrap: bits ? [keyWrap, `kw-aes${bits}`] : [keyWrap],
    },
  };
}

const FAMILIES = {
  Basic256: 'aes256-cbc',
  Basic192: 'aes192-cbc',
  Basic128: 'aes128-cbc',
  TripleDes: 'tripledes-cbc',
} as const;

/** WS-SecurityPolicy 1.2, section 6.1, and the suites that CXF adds. */
const SUITES: Readonly<Record<string, Suite>> = {
  ...Object.fromEntries(
    Object.entries(FAMILIES).flatMap(([name, cipher]) => [
      [name, suite(cipher, 'sha1', 'rsa-oaep-mgf1p')],
      [`${name}Rsa15`, suite(cipher, 'sha1', 'rsa-1_5')],
      [`${name}Sha256`, suite(cipher, 'sha256', 'rsa-oaep-mgf1p')],
      [`${name}Sha256Rsa15`, suite(cipher, 'sha256', 'rsa-1_5')],
    ]),
  ),
  Basic128GCM: suite('aes128-gcm', 'sha1', 'rsa-oaep-mgf1p'),
  Basic192GCM: suite('aes192-gcm', 'sha1', 'rsa-oaep-mgf1p'),
  Basic256GCM: suite('aes256-gcm', 'sha1', 'rsa-oaep-mgf1p'),
};

const OWN_SUITES: Readonly<Record<string, Suite>> = Object.fromEntries(
  ([256, 192, 128] as const).map((bits) => [
    `Basic${bits}GCMSha256`,
    suite(`aes${bits}-gcm`, 'sha256', 'rsa-oaep-mgf1p', 'sha256'),
  ]),
);

/** The values of the signatureAlgorithm attribute, by which Metro escapes the suites' RSA-SHA1. */
const METRO_SIGNATURES = new Map(([1, 256, 384, 512] as const).map((n) => [`SHA${n}withRSA`, `rsa-sha${n}` as const]));

export function readSuite(assertions: Assertions): Suite | undefined {
  const assertion = assertions.one(['AlgorithmSuite']);
  if (!assertion) return undefined;
  const { element } = assertion;
  const { named, inclusive } = assertions.within(
    assertion,
    (nested) => {
      nested.flags(['STRTransform10', 'XPath10', 'AbsXPath']);
      const named =
        nested.pick(SUITES, [...SECURITY_NAMESPACES, CXF_SUITES]) ?? nested.pick(OWN_SUITES, [SOAPSEAL_SUITES]);
      return { named, inclusive: nested.has('InclusiveC14N') };
    },
    ['@signatureAlgorithm'],
  );
  if (!named) throw Refusal.of(element, 'names no suite, such as Basic256Sha256');
  const metro = attributeOf(element, 'signatureAlgorithm');
  const rsa = METRO_SIGNATURES.get(metro ?? '');
  if (metro !== undefined && !rsa) throw Refusal.of(element, `has the unsupported signatureAlgorithm ${quote(metro)}`);
  const signature = named.algorithms.signature!;
  const algorithms: AlgorithmChoice = {
    ...named.algorithms,
    signature: rsa ? [rsa, ...signature.filter((name) => name.startsWith('hmac'))] : signature,
    canonicalization: [inclusive ? 'c14n' : 'exc-c14n'],
    // CXF applies InclusiveC14N to SignedInfo alone.
    transform: inclusive ? ['c14n', 'exc-c14n'] : ['exc-c14n'],
  };
  return { ...named, algorithms };
}
