export { SoapClient, type CallOptions, type SoapClientOptions } from './client.js';
export type { WsdlClientOptions } from './from-wsdl.js';
export { createSoapServer, type HandlerContext, type SoapServer, type SoapServerOptions } from './server.js';
export { ServiceFault } from './service-fault.js';
export type { Contract } from '../codec/index.js';
