export { Codec, type DecodedMessage } from './codec.js';
export type * from './contract.js';
export { endpointOf, endpointsOf, type Endpoint } from './endpoints.js';
export { contractOf } from './from-wsdl.js';
export { policiesOf, withPolicies } from './policies.js';
export { declares } from './particles.js';
