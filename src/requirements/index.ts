export * from './describe.js';
export * from './model.js';
export * from './select.js';
export * from './tokens.js';
export * from './transport.js';
