import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execute, ROOT } from '../support/command.js';
import { folderOf } from '../wsdl/support.js';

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

export async function runNode(cwd: string, ...args: string[]): Promise<{ status: number; output: string }> {
  const { status, stdout, stderr } = await execute(process.execPath, args, { cwd });
  return { status, output: stdout + stderr };
}

export function compile(folder: string): ReturnType<typeof runNode> {
  return runNode(folder, join(ROOT, 'node_modules/typescript/bin/tsc'), '--pretty', 'false');
}
