import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { x509 } from 'soapseal';

const folder = process.argv[2];
if (!folder) {
  console.error('Pass a folder of keys. "npm start -- --keys DIR" makes one.');
  process.exit(2);
}
const read = (name) => readFileSync(join(folder, name), 'utf8');

export const ca = read('ca.crt');
export const serverCert = read('server.crt');
export const clientToken = await x509({ key: read('client.key'), cert: read('client.crt') });
export const serverToken = await x509({ key: read('server.key'), cert: serverCert });
