// Runs every property test with many times its usual rounds. Usage: npm run fuzz [-- FACTOR]
import { spawnSync } from 'node:child_process';

const args = ['node_modules/vitest/vitest.mjs', 'run', '--project', 'unit', '.property.test'];
const env = { ...process.env, SOAPSEAL_FUZZ: process.argv[2] ?? '30' };
process.exitCode = spawnSync(process.execPath, args, { stdio: 'inherit', env }).status ?? 1;
