import { quote, VerificationError } from '../errors.js';
import { equalBytes } from '../sign/index.js';
import {
  atMostOne,
  binaryContent,
  dateContent,
  integerContent,
  leafText,
  refuse,
  WSSE,
  WSSE11,
  WSU,
} from '../soap/index.js';
import { decodeBase64, type Element } from '../xml/index.js';
import { sha1 } from './derivation.js';
import { checkFreshness } from './freshness.js';
import type { ReceiveContext, ReplayEntry } from './token.js';
import { PASSWORD_TYPES, passwordDigest, UsernameToken, type UsernameFields } from './username-token.js';
import { lookUp, type User } from './users.js';

/** The range that the Basic Security Profile and WSS4J accept. */
const ITERATIONS = [1000, 10_000] as const;
const MAX_FIELD_BYTES = 1024;
const ENDS_IN_A_TIME = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)\s*$/;

export async function readUsernameToken(element: Element, context: ReceiveContext): Promise<UsernameToken> {
  const { settings, request } = context;
  const { fields, shown, created } = readFields(element);
  for (const token of request?.senders ?? [])
    if (token instanceof UsernameToken && token.isCopiedBy(fields)) return token;
  if (created) checkFreshness('the UsernameToken', { created }, context);
  if (!settings.users && shown !== undefined) {
    throw refuse(element, 'has a password, but no users are configured to check it against', 'authentication-failed');
  }
  context.budget.spend('keyOperations');
  const user = (await settings.users?.(fields.name)) ?? undefined;
  // An unknown user goes the same way as a wrong password, with one that nobody knows.
  const stored = user?.password === undefined ? settings.random(32) : Buffer.from(user.password);
  if (shown === undefined) return new UsernameToken(fields, stored, { roles: user?.roles, authenticated: false });

  if (!(await passwordHolds(fields, shown, stored, user))) {
    throw new VerificationError(
      'authentication-failed',
      `the user ${quote(fields.name)} is unknown or the password is wrong`,
    );
  }
  const password = fields.passwordType === 'text' ? Buffer.from(shown) : stored;
  return new UsernameToken(fields, password, {
    roles: user?.roles,
    authenticated: true,
    replay: replayEntry(fields, password),
  });
}

async function passwordHolds(fields: UsernameFields, shown: string, stored: Buffer, user?: User): Promise<boolean> {
  if (fields.passwordType === 'digest') {
    return (
      equalBytes(passwordDigest(fields, stored), decodeBase64(shown) ?? Buffer.alloc(0)) && user?.password !== undefined
    );
  }
  const check = user?.checkPassword;
  if (check) return (await lookUp('checkPassword', () => check.call(user, shown))) === true;
  return equalBytes(sha1(shown), sha1(stored)) && user !== undefined;
}

/**
 * A digest does not cover the user name, nor say where the Nonce ends and Created starts, so the digest itself is what
 * may not repeat. Without a Nonce, two honest tokens can be equal.
 */
function replayEntry(fields: UsernameFields, password: Buffer): ReplayEntry | undefined {
  if (!fields.nonce) return undefined;
  return {
    key: fields.passwordType === 'digest' ? passwordDigest(fields, password) : sha1(sha1(fields.name), fields.nonce),
  };
}

function readFields(element: Element): { fields: UsernameFields; shown?: string; created?: Date } {
  const name = atMostOne(element, WSSE, 'Username');
  const password = atMostOne(element, WSSE, 'Password');
  const created = atMostOne(element, WSU, 'Created');
  const iteration = atMostOne(element, WSSE11, 'Iteration');
  const nonce = bounded(atMostOne(element, WSSE, 'Nonce'), 1);
  const salt = bounded(atMostOne(element, WSSE11, 'Salt'), 8);
  if (!name) throw refuse(element, 'has no Username', 'token-invalid');
  if (password && salt) throw refuse(element, 'has both a Password and a Salt', 'token-invalid');
  const type = password?.attribute('Type')?.trim() ?? PASSWORD_TYPES.text;
  if (type !== PASSWORD_TYPES.text && type !== PASSWORD_TYPES.digest) {
    throw refuse(element, `has the unknown password type ${quote(type)}`, 'token-unsupported');
  }
  // Moved to the end of the Nonce, Created would leave the digest right and the token fresh for ever.
  if (nonce && !created && ENDS_IN_A_TIME.test(nonce.toString('latin1'))) {
    throw refuse(element, 'has no Created, and a Nonce that ends in a time', 'token-invalid');
  }
  const fields: UsernameFields = {
    name: leafText(name),
    passwordType: !password ? 'none' : type === PASSWORD_TYPES.text ? 'text' : 'digest',
    nonce,
    created: created && leafText(created),
    salt,
    iterations: salt && (iteration ? integerContent(iteration, ...ITERATIONS) : ITERATIONS[0]),
  };
  if (fields.name.length > MAX_FIELD_BYTES)
    throw refuse(name, `is over ${MAX_FIELD_BYTES} characters`, 'token-invalid');
  return { fields, shown: password && leafText(password), created: created && dateContent(created) };
}

function bounded(element: Element | undefined, least: number): Buffer | undefined {
  if (!element) return undefined;
  const bytes = binaryContent(element);
  if (bytes.length >= least && bytes.length <= MAX_FIELD_BYTES) return bytes;
  throw refuse(element, `should be ${least} to ${MAX_FIELD_BYTES} bytes long, not ${bytes.length}`, 'token-invalid');
}
