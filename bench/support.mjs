import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createEnforcer, createVerifier, memoryReplayStore, x509 } from '../dist/index.js';

export const path = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));
export const run = (command, args, input) => execFileSync(command, args, { input, maxBuffer: 1 << 30, stdio: 'pipe' });

const sign = { token: { kind: 'x509' }, parts: ['body', 'timestamp', 'addressing'] };
export const POLICIES = {
  signed: { sign },
  'signed and encrypted': { sign, encrypt: { token: { kind: 'x509' }, parts: ['body'] } },
};

/** A folder of throwaway RSA-2048 keys, removed when the process ends. */
export function makeKeys() {
  const folder = mkdtempSync(join(tmpdir(), 'soapseal-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  run(path('interop/drivers/make-pki'), [folder]);
  return folder;
}

export async function securityOf(keys, side, policy) {
  const read = (name) => readFileSync(join(keys, name));
  const tokens = [await x509({ key: read(`${side}.key`), cert: read(`${side}.crt`) })];
  return { policy, tokens, trust: [read('ca.crt')], peers: side === 'client' ? [read('server.crt')] : [] };
}

/** Replay detection stays on. Its keys are made to differ, so that one message can be verified many times. */
export function repeatableReplayStore() {
  const store = memoryReplayStore();
  let count = 0;
  return { add: (key, expires, now) => store.add(key + count++, expires, now) };
}

/** Bytes in, bytes out. */
export async function soapseal(keys, policy) {
  const enforcer = createEnforcer(await securityOf(keys, 'client', policy));
  const verifier = createVerifier({ ...(await securityOf(keys, 'server', policy)), replay: repeatableReplayStore() });
  return {
    secure: async (bytes) => (await enforcer.secure(bytes)).bytes,
    verify: async (bytes) => (await verifier.verify(bytes)).bytes,
  };
}

export const dense = (kilobytes) => run(process.execPath, [path('interop/drivers/make-envelope'), String(kilobytes)]);

/** Indented with CRLF, with single quotes, attributes out of order and empty-element tags: little of it is canonical. */
export function pretty(kilobytes) {
  const text = dense(Math.round(kilobytes * 0.75))
    .toString()
    .replace(/<o:Line id="(\d+)" unit="bottle">/g, "\r\n  <o:Line unit='bottle' id='$1'>")
    .replace(/<o:(Sku|Name|Quantity|Price)/g, '\r\n    $&')
    .replaceAll('</o:Line>', '\r\n    <o:Note />\r\n  $&');
  return Buffer.from(text);
}

export function base64(kilobytes) {
  const value = randomBytes(kilobytes * 768).toString('base64');
  return Buffer.from(dense(0).toString().replace('</o:Order>', `<o:Scan>${value}</o:Scan>$&`));
}

export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];

/** Warms up for the given time, then gives the median in milliseconds over that time again, as the WSS4J driver does. */
export async function median(seconds, work) {
  let times;
  for (let round = 0; round < 2; round++) {
    times = [];
    for (const end = performance.now() + seconds * 1000; performance.now() < end || times.length < 3;) {
      const start = performance.now();
      await work();
      times.push(performance.now() - start);
    }
  }
  return percentile(times, 0.5);
}

export const figure = (value) =>
  value === undefined ? 'n/a' : value >= 100 ? value.toFixed(0) : value.toPrecision(value >= 1 ? 3 : 2);
export const row = (cells) => console.log(`| ${cells.join(' | ')} |`);

export function heading(title, columns) {
  console.log(`\n${title}\n`);
  row(columns);
  row(columns.map(() => '---'));
}

export const machine = () => `Node ${process.version} on ${cpus().length} × ${cpus()[0].model.trim()}`;
