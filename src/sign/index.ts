export * from './compute.js';
export * from './read.js';
export * from './write.js';
