import type { PasswordType, TokenRequirement } from '../requirements/index.js';
import { BASE64_BINARY, WSS, WSSE, WSSE11, WSU } from '../soap/index.js';
import { tag, type Markup } from '../xml/index.js';
import { unmetName } from './claims.js';
import { saltedUsernameKey, sha1, wseUsernameKey } from './derivation.js';
import type { KeyReference } from './reference.js';
import type { Principal, ReplayEntry, Token } from './token.js';

const PROFILE = `${WSS}username-token-profile-1.0#`;
export const PASSWORD_TYPES = { text: `${PROFILE}PasswordText`, digest: `${PROFILE}PasswordDigest` } as const;

/** What a UsernameToken shows on the wire, apart from its password. */
export interface UsernameFields {
  readonly name: string;
  readonly passwordType: PasswordType;
  readonly nonce?: Buffer;
  readonly created?: string;
  readonly salt?: Buffer;
  readonly iterations?: number;
}

export function passwordDigest({ nonce, created }: UsernameFields, password: Uint8Array): Buffer {
  return sha1(nonce ?? '', created ?? '', password);
}

export class UsernameToken implements Token {
  readonly kind = 'username';
  readonly inclusion = 'always';
  readonly fields: UsernameFields;
  readonly principal: Principal;
  readonly authenticated: boolean;
  readonly replay?: ReplayEntry;
  readonly secret?: (cipherBytes?: number) => Buffer;
  /** Only a token that we send as our own shows its password. A reply that uses the request's key does not. */
  readonly #ownPassword?: Buffer;

  constructor(
    fields: UsernameFields,
    password: Buffer | undefined,
    received?: { roles?: readonly string[]; authenticated: boolean; replay?: ReplayEntry },
  ) {
    const { name, nonce, created, salt, iterations = 1000 } = fields;
    this.fields = fields;
    this.principal = { kind: 'username', name, roles: received?.roles };
    this.authenticated = received?.authenticated ?? fields.passwordType !== 'none';
    this.replay = received?.replay;
    this.#ownPassword = received ? undefined : password;
    let salted: Buffer | undefined;
    if (password && salt) this.secret = () => (salted ??= saltedUsernameKey(password, salt, iterations));
    else if (password && nonce && created) this.secret = (bytes) => wseUsernameKey(password, nonce, created, bytes);
  }

  unmet(requirement: TokenRequirement): string | undefined {
    const { name, passwordType, nonce, created } = this.fields;
    if (requirement.kind !== 'username') return undefined;
    if (requirement.password && !requirement.password.includes(passwordType)) {
      return passwordType === 'none' ? 'it has no password' : `its password is sent as ${passwordType}`;
    }
    if (requirement.nonce && !nonce) return 'it has no Nonce';
    if (requirement.created && !created) return 'it has no Created';
    return unmetName(requirement.subject, name);
  }

  /** Whether the fields are a reply's copy of this token. */
  isCopiedBy(copy: UsernameFields): boolean {
    const key = ({ name, nonce, created, salt, iterations }: UsernameFields): string =>
      JSON.stringify([name, nonce?.toString('hex'), created, salt?.toString('hex'), iterations]);
    return this.secret !== undefined && key(copy) === key(this.fields);
  }

  write(id: string): Markup {
    const { name, passwordType, nonce, created, salt, iterations } = this.fields;
    const password = this.#ownPassword;
    const shown = password && (passwordType === 'text' ? password.toString() : passwordDigest(this.fields, password));
    return tag(
      'wsse:UsernameToken',
      { 'xmlns:wsse': WSSE, 'xmlns:wsu': WSU, 'xmlns:wsse11': salt && WSSE11, 'wsu:Id': id },
      tag('wsse:Username', {}, name),
      password && passwordType !== 'none' && tag('wsse:Password', { Type: PASSWORD_TYPES[passwordType] }, shown),
      nonce && tag('wsse:Nonce', { EncodingType: BASE64_BINARY }, nonce),
      created !== undefined && tag('wsu:Created', {}, created),
      salt && [tag('wsse11:Salt', {}, salt), tag('wsse11:Iteration', {}, iterations)],
    );
  }

  reference(id: string | undefined): KeyReference {
    return { form: 'uri', uri: `#${id}`, valueType: `${PROFILE}UsernameToken` };
  }
}
