import type { Policy } from '../requirements/index.js';
import type { CommonOptions, Credential } from '../tokens/index.js';
import { kerberos, kerberosService } from '../tokens/kerberos/public.js';
import { usageError } from './command.js';
import { readSecret } from './prompt.js';

export const KERBEROS_OPTIONS = {
  keytab: { value: 'FILE', help: "A Kerberos keytab: the client's for secure, the service's for verify" },
  service: { value: 'NAME', help: "The Kerberos service, such as host/example.com (default: the policy's)" },
} as const;

interface KerberosValues {
  readonly keytab?: string;
  readonly service?: string;
  readonly user?: string;
}

interface Loaded {
  readonly policy?: Policy;
  readonly now?: CommonOptions['now'];
  readonly tokens: readonly Credential[];
}

interface Sending {
  readonly tokens: Credential[];
  /** Whether `--user` is to be sent as a UsernameToken, and is not the Kerberos principal. */
  readonly sendsUsername: boolean;
}

/** Tickets come from `--keytab`, else from the password of `--user`, else from the credential cache. */
export async function kerberosForSecure(values: KerberosValues, { policy, now, tokens }: Loaded): Promise<Sending> {
  const { keytab, service, user } = values;
  const choices = requestChoices(policy);
  const names = (kind: string): boolean => choices.flat(2).includes(kind);
  const given = [...tokens.map(({ kind }) => kind), ...(user === undefined ? [] : ['username'])];
  // Where the policy leaves a choice, whoever gave another credential means that one.
  const canDoWithout = (kinds: readonly string[]): boolean =>
    !kinds.includes('kerberos') && kinds.some((kind) => given.includes(kind));
  const needed = choices.some((choice) => choice.flat().includes('kerberos') && !choice.some(canDoWithout));
  if (keytab === undefined && service === undefined && !needed)
    return { tokens: [], sendsUsername: user !== undefined };
  if (!policy && service === undefined)
    throw usageError('--keytab needs --service, or a policy that names the service');

  const sendsUsername = user !== undefined && keytab === undefined && names('username');
  const principal = sendsUsername ? undefined : user;
  const needsPassword = principal !== undefined && keytab === undefined;
  const password = needsPassword ? await readSecret('SOAPSEAL_PASSWORD', `password of ${principal}`) : undefined;
  const clock = now instanceof Date ? (): Date => now : now;
  return { tokens: [await kerberos({ service, principal, keytab, password, now: clock })], sendsUsername };
}

export async function kerberosForVerify({ keytab, service }: KerberosValues): Promise<Credential[]> {
  if (keytab !== undefined) return [await kerberosService({ keytab, service })];
  if (service !== undefined) throw usageError('--service needs --keytab');
  return [];
}

/** For each operation, for each alternative of its request, the kinds of the tokens. */
function requestChoices(policy: Policy | undefined): string[][][] {
  const operations = policy?.endpoints.flatMap((endpoint) => endpoint.operations) ?? [];
  return operations.map(
    ({ request }) => request?.alternatives.map(({ tokens }) => tokens.map(({ kind }) => kind)) ?? [],
  );
}
