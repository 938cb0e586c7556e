import type { Certificate } from '../../pki/index.js';

export interface TrustedIssuer {
  readonly name: string;
  readonly address?: string;
  readonly certificates: readonly Certificate[];
  readonly vouchers: readonly Certificate[];
}

/** The options of `samlIssuers`, checked and parsed. */
export interface Acceptance {
  readonly issuers: ReadonlyMap<string, TrustedIssuer>;
  readonly audiences: readonly string[];
  readonly roleAttributes: readonly string[];
  readonly nameAttribute?: string;
  readonly twiceEncryptedBearer: boolean;
}
