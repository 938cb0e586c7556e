export * from './cipher.js';
export * from './key-wrap.js';
export * from './read.js';
export * from './write.js';
