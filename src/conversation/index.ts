export { ClientSession } from './client-session.js';
export type { Channel, SessionCall } from './exchange.js';
export type { ClientSecurity, ServerSecurity } from './options.js';
export { ServerSession } from './server-session.js';
