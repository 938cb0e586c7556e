import { ConfigurationError } from '../errors.js';
import { unmetClaims, unmetName } from './claims.js';
import { Credential, type Token, type TokenKind } from './token.js';

export interface SharedKeyOptions {
  /** Sent as the `ds:KeyName`, and reported as the identity. */
  readonly name: string;
  /** At least 16 bytes. */
  readonly secret: Uint8Array;
}

/** A secret that both sides hold, for HMAC signatures, direct encryption and AES key wrap. */
export function sharedKey({ name, secret }: SharedKeyOptions): Credential {
  if (typeof name !== 'string' || name === '' || !(secret instanceof Uint8Array) || secret.length < 16) {
    throw new ConfigurationError('option-invalid', 'sharedKey() needs a name and a secret of at least 16 bytes');
  }
  const key = Buffer.from(secret);
  const principal = { kind: 'sharedKey', name } as const;
  return new SharedKeyCredential({
    kind: 'sharedKey',
    principal,
    responder: principal,
    secret: () => key,
    unmet: ({ subject }) => unmetName(subject, name),
    matches: (reference) => reference.form === 'name' && reference.name === name,
    reference: () => ({ form: 'name', name }),
  });
}

class SharedKeyCredential extends Credential {
  readonly kind = 'sharedKey';
  override readonly tokenKind: TokenKind;

  constructor(token: Token) {
    super();
    this.tokenKind = {
      offer: (requirement) => (unmetClaims(token, requirement) ? undefined : [{ origin: token, open: () => token }]),
      resolve: (reference) => (token.matches!(reference) ? token : undefined),
    };
  }
}
