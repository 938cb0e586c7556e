import { isUtf8 } from 'node:buffer';
import { ConfigurationError, quote } from '../errors.js';
import type { PasswordType, UsernameRequirement } from '../requirements/index.js';
import { WSSE } from '../soap/index.js';
import { matchesName } from './claims.js';
import { Credential, type Offer, type SendContext, type TokenKind, type Use } from './token.js';
import { readUsernameToken } from './username-read.js';
import { UsernameToken, type UsernameFields } from './username-token.js';

export interface UsernameOptions {
  readonly name: string;
  /** Bytes serve peers that hash the password before they digest it. */
  readonly password?: string | Uint8Array;
  /** How to send the password where the policy does not say. Default `digest`. */
  readonly passwordType?: PasswordType;
  /** Whether to send a Nonce, and a Created time, where the policy does not say. Both are sent by default. */
  readonly nonce?: boolean;
  readonly created?: boolean;
  /** The key for signing and encrypting where the policy does not say: WSE's (the default), or the salted 1.1 key. */
  readonly key?: 'wse' | 'salted';
}

/**
 * A user name and password to send. To check them, give the verifier `users`.
 *
 * @example
 * createEnforcer({ policy, tokens: [username({ name: 'alice', password })] });
 */
export function username(options: UsernameOptions): Credential {
  const { name, password, passwordType, key } = options;
  const check = (valid: boolean, message: string): void => {
    if (!valid) throw new ConfigurationError('option-invalid', `username(): ${message}`);
  };
  check(typeof name === 'string' && name !== '', 'name is missing');
  check(
    password === undefined || typeof password === 'string' || password instanceof Uint8Array,
    'password must be a string or bytes',
  );
  check([undefined, 'text', 'digest', 'none'].includes(passwordType), 'passwordType must be text, digest or none');
  check([undefined, 'wse', 'salted'].includes(key), 'key must be wse or salted');
  return new UsernameCredential(options);
}

/** UsernameToken Profile 1.1, section 4: the first byte of the salt says what the key is for. */
const SALT_FOR_MAC = 1;
const SALT_FOR_ENCRYPTION = 2;
const ITERATIONS = 1000;

class UsernameCredential extends Credential {
  readonly kind = 'username';
  readonly #options: UsernameOptions;
  readonly #password?: Buffer;

  constructor(options: UsernameOptions) {
    super();
    this.#options = { ...options };
    this.#password = options.password === undefined ? undefined : Buffer.from(options.password);
  }

  offer(requirement: Partial<UsernameRequirement>, use: Use, context: SendContext): Offer | string {
    const { name, passwordType: wish, key, nonce, created } = this.#options;
    const password = this.#password;
    if (requirement.subject && !matchesName(requirement.subject, name))
      return `the user ${quote(name)} has another name`;
    const keyed = use.signs || use.encrypts;
    const accepted: readonly PasswordType[] = requirement.password ?? ['digest', 'text', 'none'];
    const salted = keyed && (requirement.key ?? key) === 'salted' && accepted.includes('none');
    const preferred = salted || !password ? 'none' : wish;
    const passwordType = preferred && accepted.includes(preferred) ? preferred : accepted[0]!;
    const needsPassword = keyed || passwordType !== 'none' || !requirement.unproven;
    if (needsPassword && !password) return `the user ${quote(name)} has no password`;
    if (passwordType === 'text' && !isUtf8(password!)) return 'a password of raw bytes cannot be sent as text';
    // With no password in it, a token that must be proven will sign, and WSE's key is made from these two.
    const needsBoth = !salted && (keyed || (passwordType === 'none' && !requirement.unproven));
    const byDefault = passwordType !== 'none';
    return {
      origin: this,
      open: () => {
        const { settings, now } = context;
        const fields: UsernameFields = {
          name,
          passwordType,
          nonce: needsBoth || (requirement.nonce ?? nonce ?? byDefault) ? settings.random(16) : undefined,
          created: needsBoth || (requirement.created ?? created ?? byDefault) ? now.toISOString() : undefined,
          salt: salted
            ? Buffer.from([use.signs ? SALT_FOR_MAC : SALT_FOR_ENCRYPTION, ...settings.random(15)])
            : undefined,
          iterations: salted ? ITERATIONS : undefined,
        };
        return new UsernameToken(fields, password);
      },
    };
  }
}

export const usernameKind: TokenKind = {
  offer(requirement, use, context) {
    if (requirement.kind !== 'username' && requirement.kind !== 'any') return undefined;
    const credentials = context.settings.credentials.filter((one) => one instanceof UsernameCredential);
    const results = credentials.map((credential) =>
      credential.offer({ ...requirement, kind: 'username' }, use, context),
    );
    const offers = results.filter((result) => typeof result !== 'string');
    return offers.length > 0 ? offers : results.join('; ') || 'no user name was given';
  },
  recognizes: (element) => element.is(WSSE, 'UsernameToken'),
  read: readUsernameToken,
};
