const DS = 'http://www.w3.org/2000/09/xmldsig#';
const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
const MORE_2007 = 'http://www.w3.org/2007/05/xmldsig-more#';
const XENC = 'http://www.w3.org/2001/04/xmlenc#';
const XENC11 = 'http://www.w3.org/2009/xmlenc11#';
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const INCLUSIVE = 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315';

export const LEGACY_SWITCHES = ['sha1', 'cbc', 'tripledes', 'rsa-1_5', 'weak-keys'] as const;
/** Something that is refused unless the policy names it or `allow` lists it. */
export type LegacySwitch = (typeof LEGACY_SWITCHES)[number];

export type HashName = 'sha1' | 'sha224' | 'sha256' | 'sha384' | 'sha512';

export interface Algorithm<Name extends string = string> {
  readonly name: Name;
  readonly uri: string;
  /** The switch that it needs. */
  readonly legacy?: LegacySwitch;
}

/** The algorithms of one slot, the preferred ones first. */
export class AlgorithmTable<Row extends Algorithm> {
  readonly label: string;
  readonly rows: readonly Row[];
  readonly #byKey: ReadonlyMap<string, Row>;

  constructor(label: string, rows: readonly Row[]) {
    this.label = label;
    this.rows = rows;
    this.#byKey = new Map(rows.flatMap((row) => [[row.uri, row] as const, [row.name, row] as const]));
  }

  get(name: Row['name']): Row {
    return this.#byKey.get(name)!;
  }

  /** Finds a row by its name or its URI, for configuration. Messages use `byUri`. */
  find(nameOrUri: string): Row | undefined {
    return this.#byKey.get(nameOrUri);
  }

  byUri(uri: string): Row | undefined {
    const row = this.#byKey.get(uri);
    return row?.uri === uri ? row : undefined;
  }
}

export type DigestName = 'sha256' | 'sha384' | 'sha512' | 'sha1';
export type DigestAlgorithm = Algorithm<DigestName>;

export const DIGESTS = new AlgorithmTable<DigestAlgorithm>('digest', [
  { name: 'sha256', uri: `${XENC}sha256` },
  { name: 'sha384', uri: `${MORE}sha384` },
  { name: 'sha512', uri: `${XENC}sha512` },
  { name: 'sha1', uri: `${DS}sha1`, legacy: 'sha1' },
]);

export type SignatureName =
  `${'rsa' | 'ecdsa' | 'hmac'}-${DigestName}` | `rsa-pss-${Exclude<DigestName, 'sha1'>}` | 'ed25519';

export interface SignatureAlgorithm extends Algorithm<SignatureName> {
  readonly family: 'rsa' | 'rsa-pss' | 'ecdsa' | 'ed25519' | 'hmac';
  /** Absent for Ed25519, which fixes its own. */
  readonly hash?: DigestName;
}

const SHA2 = ['sha256', 'sha384', 'sha512'] as const;

export const SIGNATURES = new AlgorithmTable<SignatureAlgorithm>('signature algorithm', [
  ...(['rsa', 'ecdsa', 'hmac'] as const).flatMap((family) =>
    SHA2.map((hash) => ({ name: `${family}-${hash}` as const, uri: `${MORE}${family}-${hash}`, family, hash })),
  ),
  ...SHA2.map((hash) => ({
    name: `rsa-pss-${hash}` as const,
    uri: `${MORE_2007}${hash}-rsa-MGF1`,
    family: 'rsa-pss' as const,
    hash,
  })),
  { name: 'ed25519', uri: 'http://www.w3.org/2021/04/xmldsig-more#eddsa-ed25519', family: 'ed25519' },
  { name: 'rsa-sha1', uri: `${DS}rsa-sha1`, family: 'rsa', hash: 'sha1', legacy: 'sha1' },
  { name: 'ecdsa-sha1', uri: `${MORE}ecdsa-sha1`, family: 'ecdsa', hash: 'sha1', legacy: 'sha1' },
  { name: 'hmac-sha1', uri: `${DS}hmac-sha1`, family: 'hmac', hash: 'sha1', legacy: 'sha1' },
]);

export type CanonicalizationName = `${'exc-c14n' | 'c14n'}${'' | '-with-comments'}`;

export interface CanonicalizationAlgorithm extends Algorithm<CanonicalizationName> {
  readonly exclusive: boolean;
  readonly comments: boolean;
}

export const CANONICALIZATIONS = new AlgorithmTable<CanonicalizationAlgorithm>('canonicalization', [
  { name: 'exc-c14n', uri: EXCLUSIVE, exclusive: true, comments: false },
  { name: 'exc-c14n-with-comments', uri: `${EXCLUSIVE}WithComments`, exclusive: true, comments: true },
  { name: 'c14n', uri: INCLUSIVE, exclusive: false, comments: false },
  { name: 'c14n-with-comments', uri: `${INCLUSIVE}#WithComments`, exclusive: false, comments: true },
]);

export type CipherName = `aes${128 | 192 | 256}-${'gcm' | 'cbc'}` | 'tripledes-cbc';

export interface CipherAlgorithm extends Algorithm<CipherName> {
  /** The name in `node:crypto`. */
  readonly cipher: string;
  readonly mode: 'gcm' | 'cbc';
  readonly keyBytes: number;
  readonly ivBytes: number;
}

const AES_BITS = [256, 192, 128] as const;

export const CIPHERS = new AlgorithmTable<CipherAlgorithm>('cipher', [
  ...(['gcm', 'cbc'] as const).flatMap((mode) =>
    AES_BITS.map((bits) => ({
      name: `aes${bits}-${mode}` as const,
      uri: `${mode === 'gcm' ? XENC11 : XENC}aes${bits}-${mode}`,
      cipher: `aes-${bits}-${mode}`,
      mode,
      keyBytes: bits / 8,
      ivBytes: mode === 'gcm' ? 12 : 16,
      legacy: mode === 'cbc' ? ('cbc' as const) : undefined,
    })),
  ),
  {
    name: 'tripledes-cbc',
    uri: `${XENC}tripledes-cbc`,
    cipher: 'des-ede3-cbc',
    mode: 'cbc',
    keyBytes: 24,
    ivBytes: 8,
    legacy: 'tripledes',
  },
]);

export type KeyWrapName = 'rsa-oaep-mgf1p' | 'rsa-oaep' | 'rsa-1_5' | `kw-aes${128 | 192 | 256}`;

export interface KeyWrapAlgorithm extends Algorithm<KeyWrapName> {
  readonly family: 'rsa-oaep' | 'rsa-1_5' | 'aes-kw';
  /** The size of the wrapping key, for AES key wrap. */
  readonly keyBytes?: number;
}

export const KEY_WRAPS = new AlgorithmTable<KeyWrapAlgorithm>('key encryption algorithm', [
  { name: 'rsa-oaep-mgf1p', uri: `${XENC}rsa-oaep-mgf1p`, family: 'rsa-oaep' },
  { name: 'rsa-oaep', uri: `${XENC11}rsa-oaep`, family: 'rsa-oaep' },
  ...AES_BITS.map((bits) => ({
    name: `kw-aes${bits}` as const,
    uri: `${XENC}kw-aes${bits}`,
    family: 'aes-kw' as const,
    keyBytes: bits / 8,
  })),
  { name: 'rsa-1_5', uri: `${XENC}rsa-1_5`, family: 'rsa-1_5', legacy: 'rsa-1_5' },
]);

/** The mask generation functions of XML Encryption 1.1's RSA-OAEP. */
export const MASKS = new AlgorithmTable<Algorithm<HashName>>(
  'OAEP mask function',
  (['sha1', 'sha224', ...SHA2] as const).map((name) => ({ name, uri: `${XENC11}mgf1${name}` })),
);

/** The row type of each place in a message where an algorithm is named. */
export interface Slots {
  signature: SignatureAlgorithm;
  digest: DigestAlgorithm;
  canonicalization: CanonicalizationAlgorithm;
  transform: CanonicalizationAlgorithm;
  cipher: CipherAlgorithm;
  keyWrap: KeyWrapAlgorithm;
}

export type Slot = keyof Slots;

export const TABLES: { readonly [S in Slot]: AlgorithmTable<Slots[S]> } = {
  signature: SIGNATURES,
  digest: DIGESTS,
  canonicalization: CANONICALIZATIONS,
  transform: CANONICALIZATIONS,
  cipher: CIPHERS,
  keyWrap: KEY_WRAPS,
};

/** For each slot, the only algorithms that may be used, the one to send first. An absent slot takes the defaults. */
export type AlgorithmChoice = { readonly [S in Slot]?: readonly Slots[S]['name'][] };
