import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compileSamples, documentedSamples } from '../../test/support/samples.js';
import { startKdc } from '../support/kdc.js';

test("the manual's Kerberos samples run beside a KDC", async () => {
  const samples = documentedSamples().filter(({ needs }) => needs === 'kdc');
  const [project, kdc] = await Promise.all([compileSamples(samples), startKdc()]);
  try {
    expect(samples).not.toEqual([]);
    for (const sample of samples) {
      cpSync(join(kdc.folder, 'service.keytab'), join(project.folderOf(sample), 'service.keytab'));
      expect(await project.run(sample, kdc.env)).toMatchObject({
        status: 0,
        stdout: expect.stringContaining('alice@COHO.TEST'),
      });
    }
  } finally {
    project.remove();
    await kdc.stop();
  }
});
