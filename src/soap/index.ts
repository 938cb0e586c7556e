export * from './addressing.js';
export * from './envelope.js';
export * from './faults.js';
export * from './namespaces.js';
export * from './parts.js';
