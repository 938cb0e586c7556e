import { type Der, TAG } from './der.js';

export const EXTENSION = {
  subjectKeyIdentifier: '2.5.29.14',
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  deltaCrlIndicator: '2.5.29.27',
  issuingDistributionPoint: '2.5.29.28',
  nameConstraints: '2.5.29.30',
  crlDistributionPoints: '2.5.29.31',
  certificatePolicies: '2.5.29.32',
  authorityKeyIdentifier: '2.5.29.35',
  extendedKeyUsage: '2.5.29.37',
  inhibitAnyPolicy: '2.5.29.54',
  authorityInfoAccess: '1.3.6.1.5.5.7.1.1',
  ocspNoCheck: '1.3.6.1.5.5.7.48.1.5',
} as const;

/** In the order of their bits. */
export const KEY_USAGES = [
  'digitalSignature',
  'nonRepudiation',
  'keyEncipherment',
  'dataEncipherment',
  'keyAgreement',
  'keyCertSign',
  'cRLSign',
] as const;

export type KeyUsage = (typeof KEY_USAGES)[number];

/** The tags of GeneralName. */
export const NAME_FORM = { email: 0x81, dns: 0x82, directory: 0xa4, uri: 0x86, ip: 0x87 } as const;

/** The extensions of a certificate, CRL or OCSP response. */
export class Extensions {
  readonly #values = new Map<string, Der>();
  readonly #critical: string[] = [];

  constructor(list?: Der) {
    for (const extension of list?.items() ?? []) {
      const fields = extension.fields();
      const oid = fields.next().oid();
      if (this.#values.has(oid)) throw new Error(`the extension ${oid} appears twice`);
      if (fields.optional(TAG.boolean)?.isTrue()) this.#critical.push(oid);
      this.#values.set(oid, fields.next().expect(TAG.octetString));
    }
  }

  get(oid: string): Der | undefined {
    return this.#values.get(oid)?.inner();
  }

  /** The first critical extension that is not among those understood. */
  unknownCritical(understood: readonly string[] = []): string | undefined {
    return this.#critical.find((oid) => !understood.includes(oid));
  }
}
