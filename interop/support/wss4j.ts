import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { driver, run, scratchFolder } from './tools.js';

/** One WSS4J process with fresh keys. `pki` holds `{ key, cert }` for ca, client, server and stranger. */
export function startWss4j({ env = process.env, launcher = 'wss4j' } = {}) {
  const files = scratchFolder();
  run(driver('make-pki'), [files.folder]);
  const pair = (name) => ({ key: files.read(`${name}.key`), cert: files.read(`${name}.crt`) });
  const child = spawn(driver(launcher), [files.folder], { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  async function job(...fields) {
    child.stdin.write(`${fields.join('\t')}\n`);
    const { value, done } = await answers.next();
    if (done) throw new Error('WSS4J has exited');
    const [status, detail = ''] = value.split('\t');
    if (status !== 'ok') throw new Error(`WSS4J: ${detail}`);
    return detail;
  }

  return {
    files,
    job,
    pki: { ca: pair('ca'), client: pair('client'), server: pair('server'), stranger: pair('stranger') },
    async secure(xml, steps) {
      const input = files.write(xml);
      await job('secure', input, `${input}.out`, steps);
      return readFileSync(`${input}.out`, 'utf8');
    },
    /** Throws if WSS4J refuses. It enforces no policy, so check `findings`, such as `signed:Body`. */
    async verify(xml) {
      const input = files.write(xml);
      const findings = (await job('verify', input, `${input}.out`)).split(' ').filter(Boolean);
      return { findings, xml: readFileSync(`${input}.out`, 'utf8') };
    },
    stop() {
      child.stdin.end();
      files.remove();
    },
  };
}
