export * from './coverage.js';
export * from './direction-mark.js';
export * from './evidence.js';
export * from './messages.js';
export * from './rejections.js';
export * from './routing.js';
export type { TransportFacts } from '../requirements/index.js';
