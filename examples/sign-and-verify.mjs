import { createEnforcer, createVerifier } from 'soapseal';
import { ca, clientToken, serverCert, serverToken } from './keys.mjs';

const policy = {
  sign: { token: { kind: 'x509' }, parts: ['body', 'timestamp'] },
  encrypt: { token: { kind: 'x509' }, parts: ['body'] },
};
const envelope = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">
  <s:Body><Order xmlns="urn:example:orders">Merlot</Order></s:Body>
</s:Envelope>`;

const request = await createEnforcer({ policy, tokens: [clientToken], peers: [serverCert] }).secure(envelope);
console.log('Readable on the wire:', request.xml.includes('Merlot'));

const message = await createVerifier({ policy, tokens: [serverToken], trust: [ca] }).verify(request.xml);
console.log('Signed by', message.identity.name);
console.log(message.xml);
