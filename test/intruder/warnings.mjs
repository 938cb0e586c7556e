// An exemption is decided from the wire, so a protection that our own enforcer left out would earn one. This holds each
// exemption that a run used to a warning of `policy check`.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { EXEMPTIONS } from './exemptions.mjs';

/** A line for each exemption that was used under a policy which gets no warning of it. */
export function unwarned({ exemptions }, dist) {
  const folder = mkdtempSync(join(tmpdir(), 'soapseal-intruder-'));
  const outputs = new Map();
  function check(policy) {
    const isText = /^\s*[{<]/.test(policy);
    const file = isText ? join(folder, 'policy') : policy;
    if (isText) writeFileSync(file, policy);
    const { stdout, stderr } = spawnSync(process.execPath, [join(dist, 'cli/main.js'), 'policy', 'check', file]);
    return `${stdout}${stderr}`;
  }
  try {
    return EXEMPTIONS.filter(({ warning }) => warning).flatMap(({ name, warning }) =>
      [...(exemptions.get(name)?.keys() ?? [])].flatMap((policy) => {
        if (policy === 'default') return [];
        if (!outputs.has(policy)) outputs.set(policy, check(policy));
        return warning.test(outputs.get(policy)) ? [] : [`UNWARNED ${name} under ${policy}`];
      }),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
