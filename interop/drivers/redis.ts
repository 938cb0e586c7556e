import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { createInterface } from 'node:readline';

/** Redis takes port 0 to mean no TCP, so a free port is found for it. */
async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** Starts a redis-server on loopback that stores nothing on disk. */
export async function startRedis({ port = 0, password = '' } = {}) {
  port ||= await freePort();
  const settings = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--requirepass', password];
  const child = spawn('redis-server', settings, { cwd: tmpdir(), stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const ready = new Promise((resolve) =>
    createInterface({ input: child.stdout }).on('line', (line) => line.includes('Ready to accept') && resolve(true)),
  );
  if ((await Promise.race([ready, exited])) !== true) throw new Error('redis-server did not start');
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    signal: (name: NodeJS.Signals) => child.kill(name),
    async stop() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}
