import { spawn } from 'node:child_process';
import * as crypto from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { WSSecurityCert } from 'soap';
import { SignedXml } from 'xml-crypto';
import { median, path, run } from './support.mjs';

/** node-soap's time grows faster than the message, and at 1 MB a single run takes too long to repeat. */
const NODE_SOAP_BYTES = 200 * 1024;

/** Each peer gives [secure, verify] in milliseconds, or nothing for a case that it cannot do. */
export function startPeers(keys, seconds) {
  const read = (name) => readFileSync(join(keys, name), 'utf8');
  const file = join(keys, 'envelope.xml');
  const java = spawn(path('interop/drivers/wss4j'), [keys], { stdio: ['pipe', 'pipe', 'inherit'] });
  const answers = createInterface({ input: java.stdout })[Symbol.asyncIterator]();

  async function wss4j(bytes, encrypted) {
    writeFileSync(file, bytes);
    const encrypt = encrypted ? ' encrypt:server:issuer-serial:aes256-gcm:rsa-oaep-mgf1p' : '';
    java.stdin.write(`bench\t${file}\t${seconds}\ttimestamp sign:client:bst:rsa-sha256:sha256${encrypt}\n`);
    const { value } = await answers.next();
    if (!value?.startsWith('ok')) throw new Error(`WSS4J: ${value}`);
    return value.match(/[\d.]+/g).map(Number);
  }

  function zeep(bytes, encrypted) {
    if (encrypted) return [];
    writeFileSync(file, bytes);
    return run('/usr/bin/python3', [path('bench/zeep_peer.py'), keys, file, String(seconds)])
      .toString()
      .split(' ')
      .map(Number);
  }

  async function nodeSoap(bytes, encrypted) {
    if (encrypted || bytes.length > NODE_SOAP_BYTES) return [];
    const [key, cert] = [read('client.key'), read('client.crt')];
    const options = { signatureAlgorithm: 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256' };
    const security = new WSSecurityCert(key, cert, '', options);
    const secure = () => Buffer.from(security.postProcess(bytes.toString(), 'soap'));
    const secured = secure();
    const publicCert = crypto.createPublicKey(cert);
    function verify() {
      const text = secured.toString();
      const signature = new SignedXml({ publicCert });
      signature.loadSignature(/<Signature [^]*?<\/Signature>/.exec(text)[0].replace(/<KeyInfo>[^]*<\/KeyInfo>/, ''));
      if (!signature.checkSignature(text)) throw new Error('xml-crypto refused its own signature');
    }
    return [await median(seconds, secure), await median(seconds, verify)];
  }

  /** One hash of the message and the bare key and cipher operations. */
  async function floor(bytes, encrypted) {
    const privateKey = crypto.createPrivateKey(read('client.key'));
    const publicKey = crypto.createPublicKey(privateKey);
    const [secret, iv] = [crypto.randomBytes(32), crypto.randomBytes(12)];
    const digest = () => crypto.createHash('sha256').update(bytes).digest();
    const signature = crypto.sign('sha256', digest(), privateKey);
    const wrapped = crypto.publicEncrypt(publicKey, secret);
    const cipher = () => crypto.createCipheriv('aes-256-gcm', secret, iv).update(bytes);
    return [
      await median(seconds / 4, () => [
        crypto.sign('sha256', digest(), privateKey),
        encrypted && [crypto.publicEncrypt(publicKey, secret), cipher()],
      ]),
      await median(seconds / 4, () => [
        crypto.verify('sha256', digest(), publicKey, signature),
        encrypted && [crypto.privateDecrypt(privateKey, wrapped), cipher()],
      ]),
    ];
  }

  return { peers: { WSS4J: wss4j, zeep, 'node-soap': nodeSoap }, floor, stop: () => java.stdin.end() };
}
