export { acceptApRequest, type AcceptedApRequest, type AcceptOptions } from './accept.js';
export { KerberosClient, type ApRequest, type ApRequestOptions } from './client.js';
export type { ImpersonationLevel } from './gss.js';
export { loadKeytab, readKeytab, type Keytab, type KeytabSource } from './keytab.js';
export type { KerberosClientOptions } from './options.js';
