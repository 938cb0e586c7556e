export { secureClient, type NodeSoapClient, type SecureClientOptions, type SecuredClient } from './client.js';
export { secureServer, verifiedRequest, type NodeSoapServer, type SecureServerOptions } from './server.js';
