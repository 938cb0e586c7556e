import { ConfigurationError, quote } from '../errors.js';
import { readUserFile } from '../files.js';
import { Cursor } from './cursor.js';
import { DataError, translating } from './data-error.js';
import { Value } from './der.js';
import { encryptionType, isSupported, unusableType } from './encryption-types.js';
import { Key } from './key.js';
import { samePrincipal, type Principal } from './principal.js';
import { readTicket, TICKET_FLAG, type Credential } from './structures.js';

export interface CredentialCache {
  readonly principal: Principal;
  /** The principal's tickets with AES session keys, longest-lived first. */
  readonly credentials: readonly Credential[];
}

const FORMAT_3 = 0x0503;
const FORMAT_4 = 0x0504;
const SETTINGS_REALM = 'X-CACHECONF:';

export function readCredentialCache(bytes: Uint8Array): CredentialCache {
  return translating(
    () => readCache(new Cursor(bytes)),
    ({ message }) => new ConfigurationError('key-invalid', `the credential cache is unusable: ${message}`),
  );
}

/** Takes the file's bytes, or a name as KRB5CCNAME holds it. */
export async function loadCredentialCache(source: string | Uint8Array): Promise<CredentialCache> {
  if (typeof source !== 'string') return readCredentialCache(source);
  // One letter before a colon is a Windows drive.
  const [prefix = '', type = 'FILE'] = /^([A-Za-z]{2,}):/.exec(source) ?? [];
  if (type !== 'FILE') {
    throw new ConfigurationError(
      'option-invalid',
      `credential caches of type ${quote(type)} are not supported; set KRB5CCNAME=FILE:/some/path and run kinit, or use a keytab`,
    );
  }
  return readCredentialCache(await readUserFile(source.slice(prefix.length), 'Kerberos credential cache'));
}

function readCache(file: Cursor): CredentialCache {
  const format = file.unsigned(2);
  if (format !== FORMAT_3 && format !== FORMAT_4) {
    throw new DataError('it does not start with 05 03 or 05 04, as a cache of format 3 or 4 does');
  }
  if (format === FORMAT_4) file.counted(2); // header
  const principal = readPrincipal(file);
  const credentials: Credential[] = [];
  let passedOver: number | undefined;
  while (file.remaining > 0) {
    const { client, service, type, keyBytes, expires, ticketBytes, ordinary } = readRecord(file, format);
    if (!ordinary || !samePrincipal(client, principal)) continue;
    if (!isSupported(type)) {
      passedOver = type;
      continue;
    }
    const ticket = readTicket(Value.decode(ticketBytes, 'ticket'));
    const key = new Key(encryptionType(type), keyBytes);
    // MIT files a ticket under an empty realm when the KDC was left to find the realm.
    const realm = service.realm || ticket.service.realm;
    credentials.push({ client, service: { ...service, realm }, ticket, key, expires });
  }
  if (credentials.length === 0 && passedOver !== undefined) throw unusableType(passedOver);
  return { principal, credentials: credentials.sort((a, b) => b.expires.getTime() - a.expires.getTime()) };
}

interface CacheRecord extends Pick<Credential, 'client' | 'service' | 'expires'> {
  readonly type: number;
  readonly keyBytes: Buffer;
  readonly ticketBytes: Buffer;
  /** False for settings, and for user-to-user and postdated tickets. */
  readonly ordinary: boolean;
}

function readRecord(file: Cursor, format: number): CacheRecord {
  const skipTypedList = (): unknown => file.repeat(file.unsigned(4), () => file.take(2) && file.counted(4).length);
  const client = readPrincipal(file);
  const service = readPrincipal(file);
  const type = file.unsigned(2);
  if (format === FORMAT_3) file.take(2); // the type again
  const keyBytes = file.counted(4);
  file.take(8); // authentication and start times
  const expires = new Date(file.unsigned(4) * 1000);
  file.take(4); // renewal limit
  const userToUser = file.unsigned(1) !== 0;
  const flags = file.unsigned(4);
  skipTypedList(); // addresses
  skipTypedList(); // authorization data
  const ticketBytes = file.counted(4);
  file.counted(4); // second ticket
  const ordinary = service.realm !== SETTINGS_REALM && !userToUser && !(flags & TICKET_FLAG.invalid);
  return { client, service, type, keyBytes, expires, ticketBytes, ordinary };
}

function readPrincipal(file: Cursor): Principal {
  const type = file.unsigned(4);
  const count = file.unsigned(4);
  return { type, realm: file.name(4), components: file.repeat(count, () => file.name(4)) };
}
