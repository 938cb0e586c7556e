export { issuedToken, type IssuedTokenFields } from './issued-token.js';
