import { Credential, type TokenKind } from '../token.js';

export class SamlCredential extends Credential {
  readonly kind: string;
  override readonly tokenKind: TokenKind;

  constructor(kind: 'samlAssertion' | 'samlIssuers', tokenKind: TokenKind) {
    super();
    this.kind = kind;
    this.tokenKind = tokenKind;
  }
}
