import { existsSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { delimiter, join } from 'node:path';
import { ConfigurationError, quote, type SourceLocation } from '../errors.js';
import { readProfile, type Relation } from './profile.js';

export type Environment = Readonly<Record<string, string | undefined>>;

export interface KdcAddress {
  readonly host: string;
  readonly port: number;
}

const KERBEROS_PORT = 88;

/** The settings of krb5.conf that a client needs. */
export class Config {
  readonly #relations: readonly Relation[];

  constructor(relations: readonly Relation[] = []) {
    this.#relations = relations;
  }

  /** Reads `file`, else the files in KRB5_CONFIG, else the system's file if there is one. */
  static async load(file: string | undefined, env: Environment): Promise<Config> {
    if (file !== undefined) return new Config(await readProfile([file]));
    const named = env.KRB5_CONFIG?.split(delimiter).filter(Boolean) ?? [];
    const present = (named.length > 0 ? named : [systemFile(env)]).filter((path) => existsSync(path));
    // Some of the named files may be absent. If all are, reading them gives the error.
    return new Config(await readProfile(present.length > 0 ? present : named));
  }

  get defaultRealm(): string | undefined {
    return this.#find('libdefaults', 'default_realm')[0]?.value;
  }

  kdcs(realm: string): KdcAddress[] {
    const entries = this.#find('realms', realm, 'kdc').flatMap(({ value, location }) =>
      value.split(/[\s,]+/).flatMap((text) => (text ? [{ text, location }] : [])),
    );
    // An HTTPS proxy is an error only when there is no other way to the realm.
    const direct = entries.filter(({ text }) => !text.includes('://'));
    return (direct.length > 0 ? direct : entries).map(({ text, location }) => parseKdcAddress(text, location));
  }

  /** The most specific match in `[domain_realm]`. As in MIT, `example.com` also stands for `.example.com`. */
  realmOfHost(host: string): string | undefined {
    const rules = this.#relations.filter(({ path }) => path.length === 2 && path[0] === 'domain_realm');
    let suffix = host.toLowerCase().replace(/\.?(:\d+)?$/, '');
    while (suffix) {
      const rule = rules.find(({ path }) => path[1]!.toLowerCase() === suffix);
      if (rule) return rule.value;
      suffix = suffix.replace(/^(\.|[^.]+)/, '');
    }
    return undefined;
  }

  cacheName(env: Environment): string {
    if (env.KRB5CCNAME) return env.KRB5CCNAME;
    const tokens = new Map([
      ['uid', process.getuid?.()],
      ['USERID', process.getuid?.()],
      ['euid', process.geteuid?.()],
      ['username', env.USER ?? env.USERNAME],
      ['TEMP', env.TMPDIR ?? env.TEMP ?? '/tmp'],
    ] as [string, string | number | undefined][]);
    const template = this.#find('libdefaults', 'default_ccache_name')[0]?.value ?? 'FILE:/tmp/krb5cc_%{uid}';
    return template.replace(/%\{(\w+)\}/g, (token, name: string) => {
      const value = tokens.get(name);
      if (value !== undefined) return String(value);
      throw new ConfigurationError(
        'option-invalid',
        `cannot expand ${token} in the credential cache name ${quote(template)}; set KRB5CCNAME`,
      );
    });
  }

  #find(...wanted: string[]): Relation[] {
    return this.#relations.filter(({ path }) => path.join('\n') === wanted.join('\n'));
  }
}

function systemFile(env: Environment): string {
  if (process.platform !== 'win32') return '/etc/krb5.conf';
  return join(env.ProgramData ?? 'C:\\ProgramData', 'MIT', 'Kerberos5', 'krb5.ini');
}

/** Reads `host`, `host:port` or `[IPv6]:port`, after Heimdal's `tcp/` if that is there. */
export function parseKdcAddress(text: string, location?: SourceLocation): KdcAddress {
  if (isIPv6(text)) return { host: text, port: KERBEROS_PORT };
  const [, name, ipv6, digits] = /^(?:tcp\/|udp\/)?(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d{1,5}))?$/i.exec(text) ?? [];
  const host = name ?? ipv6;
  const port = Number(digits ?? KERBEROS_PORT);
  if (host && port >= 1 && port <= 65535) return { host, port };
  const problem = text.includes('://') ? 'is a KDC proxy, which is not supported' : 'is not the address of a KDC';
  throw new ConfigurationError('option-invalid', `${quote(text)} ${problem}; write host or host:port`, { location });
}
