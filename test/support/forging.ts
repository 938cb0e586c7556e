import { createCipheriv, createHash, publicEncrypt, randomBytes, X509Certificate } from 'node:crypto';
import { DS, WSSE, XENC } from '../../src/soap/index.js';
import { edit } from './messages.js';
import { testPki } from './pki.js';

export const inSecurity = (xml, markup) => edit(xml, '</wsse:Security>', (end) => markup + end);
export const inHeader = (xml, markup) => edit(xml, /<\/\w+:Header>/, (end) => markup + end);
export const beforeSignature = (xml, markup) => edit(xml, '<ds:Signature ', (start) => markup + start);
export const parked = (markup) => `<wsse:SecurityTokenReference>${markup}</wsse:SecurityTokenReference>`;

/** What anyone can make from the server's certificate: an EncryptedData, and the EncryptedKey that lists it. */
export function encryptForServer(plaintext, type = 'Content', id = 'added') {
  const { cert } = testPki().server;
  const [secret, iv] = [randomBytes(32), randomBytes(12)];
  const cipher = createCipheriv('aes-256-gcm', secret, iv);
  const ciphertext = Buffer.concat([iv, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
  const holding = (bytes) => `<e:CipherData><e:CipherValue>${bytes.toString('base64')}</e:CipherValue></e:CipherData>`;
  const thumbprint = createHash('sha1').update(new X509Certificate(cert).raw).digest('base64');
  const valueType = 'http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#ThumbprintSHA1';
  return {
    data:
      `<e:EncryptedData xmlns:e="${XENC}" Id="${id}" Type="${XENC}${type}">` +
      `<e:EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes256-gcm"/>${holding(ciphertext)}</e:EncryptedData>`,
    key:
      `<e:EncryptedKey xmlns:e="${XENC}"><e:EncryptionMethod Algorithm="${XENC}rsa-oaep-mgf1p"/><KeyInfo xmlns="${DS}">` +
      `<SecurityTokenReference xmlns="${WSSE}"><KeyIdentifier ValueType="${valueType}">${thumbprint}</KeyIdentifier>` +
      `</SecurityTokenReference></KeyInfo>${holding(publicEncrypt(cert, secret))}` +
      `<e:ReferenceList><e:DataReference URI="#${id}"/></e:ReferenceList></e:EncryptedKey>`,
  };
}
