export { Codec, type DecodedMessage } from './codec.js';
export type * from './contract.js';
export { endpointOf, endpointsOf, type Endpoint } from './endpoints.js';
export { callableOperations, contractOf } from './from-wsdl.js';
export { declares } from './particles.js';
