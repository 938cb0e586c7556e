export { securityContext, type SecurityContextOptions } from '../tokens/security-context-known.js';
export { memoryContextStore, type ContextStore } from './context-store.js';
export type { ClientSecurity, ContextOptions, ServerSecurity, TokenService } from './options.js';
