export * from './addressing.js';
export * from './compare.js';
export * from './describe.js';
export * from './model.js';
export * from './pattern.js';
export * from './select.js';
export * from './tokens.js';
export * from './transport.js';
