export { acceptApRequest, type AcceptedApRequest, type AcceptOptions } from './accept.js';
export { KerberosClient, type ApRequest, type ApRequestOptions } from './client.js';
export { withWrapper, type ImpersonationLevel } from './gss.js';
export { isUnknownService } from './kdc-errors.js';
export {
  holds,
  loadKeytab,
  readKeytab,
  servicesOf,
  type Keytab,
  type KeytabEntry,
  type KeytabSource,
} from './keytab.js';
export type { KerberosClientOptions } from './options.js';
