#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { dispatch, report, type Subcommands } from './command.js';
import { print } from './output.js';

const COMMANDS: Subcommands = {
  secure: { summary: 'Sign and encrypt an envelope as a policy demands', load: () => import('./secure.js') },
  verify: { summary: 'Prove that a message meets a policy, and decrypt it', load: () => import('./verify.js') },
  inspect: { summary: "Show a message's security, with no keys and no verdict", load: () => import('./inspect.js') },
  diff: { summary: 'Compare the security of two messages', load: () => import('./diff.js') },
  policy: { summary: 'Check, explain, convert and infer policies', load: () => import('./policy.js') },
  generate: { summary: 'Write a typed client for a WSDL', load: () => import('./generate.js') },
  vectors: { summary: 'Run the conformance vectors', load: () => import('./vectors.js') },
  demo: { summary: 'See it work, with throwaway keys', load: () => import('./demo.js') },
};

async function main(args: string[]): Promise<number> {
  if (args[0] !== '--version' && args[0] !== '-v') return dispatch('soapseal', COMMANDS, args);
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  print(`${(JSON.parse(manifest) as { version: string }).version}\n`);
  return 0;
}

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});
void main(process.argv.slice(2))
  .catch(report)
  .then((status) => (process.exitCode = status));
