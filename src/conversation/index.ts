export { ClientSession, type Channel, type ClientSecurity } from './client-session.js';
export { ServerSession, type ServerSecurity } from './server-session.js';
