import { execFileSync, spawn } from 'node:child_process';
import { readFileSync, realpathSync, readdirSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { driver, run, scratchFolder } from '../support/tools.js';

export const scratch = scratchFolder();
const producers = new Map();
let java;

/** Notes that a peer made exactly this text. Any later edit is the generator's. */
export function madeBy(producer, xml) {
  producers.set(xml, producer);
  return xml;
}

export const producerOf = (xml) => producers.get(xml) ?? 'generator';

export function producerVersions() {
  const jars = '/usr/share/java';
  const jar = readdirSync(jars).find(
    (name) => /^wss4j-\d/.test(name) && realpathSync(`${jars}/${name}`).endsWith('/wss4j.jar'),
  );
  const zeepVersion = run('/usr/bin/python3', ['-c', 'import zeep; print(zeep.__version__, end="")']);
  return {
    wss4j: `Apache WSS4J ${/[\d.]+(?=\.jar)/.exec(jar)[0]} wrote the Security header`,
    zeep: `zeep ${zeepVersion} wrote the Security header`,
    xmlsec1: `${xmlsec('--version').trim()} signed and encrypted the generator's template; OpenSSL wrapped and derived its keys`,
    generator: "The generator wrote the message, or edited a peer's",
  };
}

export function xmlsec(...args) {
  // Reading the system's CAs takes most of a run, and none is needed.
  const env = { ...process.env, SSL_CERT_FILE: scratch.path('absent'), SSL_CERT_DIR: scratch.path('absent') };
  return execFileSync('xmlsec1', args, { env, stdio: 'pipe', encoding: 'utf8' });
}

export const openssl = (args, input?) => run('openssl', args, input);

/** Starts the one JVM, which gets its keys as PKCS#12. */
export function startWss4j({ ca, ...parties }, now) {
  const authority = scratch.write(ca.cert, 'ca.crt');
  for (const [name, { key, cert }] of Object.entries(parties)) {
    const content = ['-in', scratch.write(cert), '-inkey', scratch.write(key), '-certfile', authority];
    openssl([
      'pkcs12',
      '-export',
      '-name',
      name,
      ...content,
      '-passout',
      'pass:changeit',
      '-out',
      scratch.path(`${name}.p12`),
    ]);
  }
  const child = spawn(driver('wss4j-vectors'), [scratch.folder, now.toISOString()], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  java = { child, answers: createInterface({ input: child.stdout })[Symbol.asyncIterator]() };
}

export async function wss4jSecure(xml, steps) {
  const file = scratch.write(xml);
  java.child.stdin.write(`${file}\t${steps}\n`);
  const { value } = await java.answers.next();
  if (value !== 'ok') throw new Error(`WSS4J, on "${steps}": ${value}`);
  return madeBy('wss4j', readFileSync(file, 'utf8'));
}

/** `job` is described in the driver. */
export function zeepSecure(job) {
  return madeBy('zeep', run(driver('zeep-secure'), [], JSON.stringify(job)).toString());
}

export function stopPeers() {
  java?.child.stdin.end();
  scratch.remove();
}
