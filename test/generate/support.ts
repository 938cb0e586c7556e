import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folderOf } from '../wsdl/support.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const ORDERS_WSDL = join(ROOT, 'test/generate/orders.wsdl');

const compilerOptions = {
  target: 'es2022',
  module: 'nodenext',
  types: ['node'],
  typeRoots: [join(ROOT, 'node_modules/@types')],
  noEmit: true,
  strict: true,
  exactOptionalPropertyTypes: true,
  noImplicitOverride: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
  isolatedModules: true,
  skipLibCheck: true,
};

/** A project with these files, in which the built package is installed. */
export function projectOf(files: Record<string, string> = {}): string {
  const folder = folderOf({
    'package.json': '{"type":"module"}',
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    ...files,
  });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/soapseal'), 'junction');
  return folder;
}

export function runNode(folder: string, ...args: string[]): { status: number | null; output: string } {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
  return { status, output: stdout + stderr };
}

export function compile(folder: string): { status: number | null; output: string } {
  return runNode(folder, join(ROOT, 'node_modules/typescript/bin/tsc'), '--pretty', 'false');
}
