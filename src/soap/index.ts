export * from './addressing.js';
export * from './envelope.js';
export * from './fault-error.js';
export * from './faults.js';
export * from './namespaces.js';
export * from './parts.js';
export * from './structure.js';
export { lastStepOf } from './xpath.js';
