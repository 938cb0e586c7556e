import { ConfigurationError } from '../errors.js';
import { decodeTextFile, readUserFile } from '../files.js';
import type { User, Users } from '../tokens/index.js';
import type { VerifierOptions } from '../verify/verifier.js';
import type { Values } from './command.js';
import { kerberosForVerify } from './kerberos-options.js';
import { readSecret } from './prompt.js';
import { loadCommonOptions, readCertificateFiles, SECURITY_OPTIONS, type SecurityValues } from './security-options.js';

export const VERIFIER_OPTIONS = {
  ...SECURITY_OPTIONS,
  crl: { value: 'FILE', repeats: true, help: 'A certificate revocation list' },
} as const;

export async function loadVerifierOptions(values: Values<typeof VERIFIER_OPTIONS>): Promise<VerifierOptions> {
  const options = await loadCommonOptions(values);
  return {
    ...options,
    tokens: [...options.tokens, ...(await kerberosForVerify(values))],
    trust: await readCertificateFiles(values.trust),
    revocation: values.crl && { crls: await Promise.all(values.crl.map((file) => readUserFile(file, 'CRL'))) },
    users: await loadUsers(values),
  };
}

async function loadUsers({ users: file, user }: SecurityValues): Promise<Users | undefined> {
  const users = file === undefined ? undefined : parseUsers(await readUserFile(file, 'users file'), file);
  if (user === undefined) return users;
  return { ...users, [user]: { password: await readSecret('SOAPSEAL_PASSWORD', `password of ${user}`) } };
}

function parseUsers(bytes: Buffer, file: string): Record<string, User> {
  const text = decodeTextFile(bytes, `users file ${file}`);
  let users: unknown;
  try {
    users = JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the file, passwords and all.
    const position = /position (\d+)/.exec((error as Error).message)?.[1];
    const location =
      position === undefined ? undefined : { file, line: text.slice(0, Number(position)).split('\n').length };
    throw new ConfigurationError('file-unreadable', `the users file ${file} is not valid JSON`, { location });
  }
  if (typeof users === 'object' && users !== null && !Array.isArray(users)) return users as Record<string, User>;
  throw new ConfigurationError(
    'file-unreadable',
    `the users file ${file} should hold an object with a key for each user`,
  );
}
