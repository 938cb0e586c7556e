export * from './describe.js';
export * from './model.js';
export * from './tokens.js';
