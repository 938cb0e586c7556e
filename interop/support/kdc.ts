import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export interface Kdc {
  /** Holds krb5.conf, ccache, kdc.log and the keytabs that interop/drivers/with-kdc lists. */
  readonly folder: string;
  /** As `127.0.0.1:port`. */
  readonly address: string;
  /** The whole environment for a peer, or for a client that is to use alice's credential cache. */
  readonly env: NodeJS.ProcessEnv;
  stop(): Promise<void>;
}

/** The password of bob, carol and the users named after encryption types. */
export const KDC_PASSWORD = 'wonderland';

const DRIVER = fileURLToPath(new URL('../drivers/with-kdc', import.meta.url));

/** Starts a throwaway MIT KDC for the realm COHO.TEST on loopback. */
export async function startKdc(): Promise<Kdc> {
  const folder = await mkdtemp(join(tmpdir(), 'soapseal-kdc-'));
  // `cat` ends with its input, so the KDC cannot outlive this process.
  const driver = spawn(DRIVER, [folder, 'sh', '-c', 'echo ready; exec cat'], { stdio: ['pipe', 'pipe', 'inherit'] });
  const exited = once(driver, 'exit');
  const stop = async (): Promise<void> => {
    driver.stdin.end();
    await exited;
    await rm(folder, { recursive: true, force: true });
  };
  const ready = await Promise.race([once(driver.stdout, 'data').then(() => true), exited.then(() => false)]);
  if (!ready) throw new Error(`the KDC did not start; see the logs in ${folder}`);

  const env = {
    ...process.env,
    KRB5_CONFIG: join(folder, 'krb5.conf'),
    KRB5_KDC_PROFILE: join(folder, 'kdc.conf'),
    KRB5CCNAME: `FILE:${join(folder, 'ccache')}`,
    KRB5RCACHEDIR: folder,
  };
  const [address] = /127\.0\.0\.1:\d+/.exec(await readFile(env.KRB5_CONFIG, 'utf8'))!;
  return { folder, address, env, stop };
}
