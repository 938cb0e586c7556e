import type { LegacySwitch } from '../algorithms/tables.js';
import { ConfigurationError, quote } from '../errors.js';
import type { TransportFacts } from '../evidence/index.js';
import { readUserFile } from '../files.js';
import { readCertificates, type CertificateInput } from '../pki/index.js';
import type { Direction, Policy } from '../requirements/index.js';
import { x509, type CommonOptions, type Credential } from '../tokens/index.js';
import { parseDateTime } from '../xml/index.js';
import { usageError, type Values } from './command.js';
import { KERBEROS_OPTIONS } from './kerberos-options.js';
import { readSecret } from './prompt.js';

/** The options that `secure` and `verify` share, so that one set of them serves both. */
export const SECURITY_OPTIONS = {
  policy: { value: 'FILE', help: 'A WSE policy file, a WSDL, a WS-Policy or a JSON policy' },
  endpoint: { value: 'URI', help: "The service's address, or a port or policy name (default: wsa:To)" },
  action: { value: 'URI', help: "The request's SOAP action (default: wsa:Action)" },
  direction: { value: 'WHICH', help: 'request (default), response or fault' },
  key: { value: 'FILE', help: 'Our private key: PEM, DER or PKCS#12' },
  cert: { value: 'FILE', help: "Our certificate, unless the key's file holds it" },
  peer: {
    value: 'FILE',
    repeats: true,
    help: "The other side's certificate, to encrypt to or resolve references; grants no trust",
  },
  trust: { value: 'FILE', repeats: true, help: 'A CA certificate or a pinned leaf' },
  user: { value: 'NAME', help: 'Our user name, or for verify the one known user' },
  users: { value: 'FILE', help: 'Known users: {"alice": {"password": "…", "roles": ["Tellers"]}}' },
  ...KERBEROS_OPTIONS,
  allow: { value: 'LIST', repeats: true, help: 'Legacy switches: sha1, cbc, tripledes, rsa-1_5, weak-keys' },
  profile: { value: 'NAME', help: 'wse2 sends and accepts what WSE 2.0 does' },
  role: { value: 'URI', help: 'The SOAP actor or role whose Security header is meant' },
  tls: { help: 'State that the message travels over TLS' },
  'tls-client-cert': { help: 'State that it does so with a validated client certificate' },
  now: { value: 'TIME', help: 'Use this time, such as 2030-01-31T12:00:00Z' },
} as const;

export const SECRETS_NOTE =
  '--peer and --trust repeat. Secrets come from SOAPSEAL_PASSWORD and SOAPSEAL_KEY_PASSWORD or a prompt.\n' +
  'No FILE means standard input.';

export type SecurityValues = Values<typeof SECURITY_OPTIONS>;

export interface LoadedOptions extends CommonOptions {
  readonly policy?: Policy;
  readonly tokens: Credential[];
}

export async function loadCommonOptions(values: SecurityValues): Promise<LoadedOptions> {
  return {
    policy: values.policy === undefined ? undefined : await loadPolicyFile(values.policy),
    tokens: await loadKeyPair(values),
    peers: await readCertificateFiles(values.peer),
    allow: values.allow?.flatMap((list) => list.split(/[,\s]+/)).filter(Boolean) as LegacySwitch[] | undefined,
    profile: values.profile as CommonOptions['profile'],
    role: values.role,
    endpoint: values.endpoint,
    now: values.now === undefined ? undefined : parseTime(values.now),
  };
}

export function callOptions(values: SecurityValues): {
  action?: string;
  direction?: Direction;
  transport?: TransportFacts;
} {
  const clientCertificate = values['tls-client-cert'];
  const transport = values.tls || clientCertificate ? { tls: true, clientCertificate } : undefined;
  return { action: values.action, direction: values.direction as Direction | undefined, transport };
}

/** Each file is parsed here too, so that an error names it. */
export async function readCertificateFiles(files: readonly string[] = []): Promise<CertificateInput[]> {
  const contents: Buffer[] = [];
  for (const file of files) {
    const bytes = await readUserFile(file, 'certificate');
    readCertificates(bytes, file);
    contents.push(bytes);
  }
  return contents;
}

async function loadPolicyFile(file: string): Promise<Policy> {
  const { loadPolicy } = await import('../policy/load.js');
  return loadPolicy(file);
}

async function loadKeyPair({ key: keyFile, cert: certFile }: SecurityValues): Promise<Credential[]> {
  if (keyFile === undefined && certFile === undefined) return [];
  const key = keyFile === undefined ? undefined : await readUserFile(keyFile, 'key');
  const cert = certFile === undefined ? undefined : await readUserFile(certFile, 'certificate');
  const passphrase = process.env.SOAPSEAL_KEY_PASSWORD;
  try {
    return [await x509({ key, cert, passphrase })];
  } catch (error) {
    if (passphrase !== undefined || !(error instanceof ConfigurationError && error.code === 'key-passphrase'))
      throw error;
    return [
      await x509({
        key,
        cert,
        passphrase: await readSecret('SOAPSEAL_KEY_PASSWORD', `passphrase of ${keyFile ?? certFile}`),
      }),
    ];
  }
}

function parseTime(text: string): Date {
  const time = parseDateTime(/^\d{4}-\d\d-\d\d$/.test(text) ? `${text}T00:00:00Z` : text);
  if (!time) throw usageError(`--now takes a time with its zone, such as 2030-01-31T12:00:00Z, not ${quote(text)}`);
  return time;
}
