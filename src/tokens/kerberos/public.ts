export { kerberos, type KerberosOptions } from './initiator.js';
export type { KerberosProvider } from './ticket-source.js';
export { kerberosService, type KerberosServiceOptions } from './acceptor.js';
