import { createHash } from 'node:crypto';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CHECKS, THREATS } from './catalogue.js';
import { producerVersions } from './peers.js';

export const FOLDER = fileURLToPath(new URL('../../test-vectors', import.meta.url));
export const vectors = [];
const files = new Map();
const pathsByContent = new Map();

export const hashOf = (content) => createHash('sha256').update(content).digest('hex');

/** Adds a file to the set, unless one has the same content, and gives its path. */
export function store(path, content) {
  const hash = hashOf(content);
  if (pathsByContent.has(hash)) return pathsByContent.get(hash);
  if (files.has(path)) throw new Error(`${path} is written twice`);
  files.set(path, content);
  pathsByContent.set(hash, path);
  return path;
}

/** One field to a line, so that the file is small and its changes can be read. */
function block(record, indent) {
  const fields = Object.entries(record).filter(([, value]) => value !== undefined);
  return `{\n${fields.map(([name, value]) => `${indent} "${name}": ${JSON.stringify(value)}`).join(',\n')}\n${indent}}`;
}

export function writeSet() {
  const checks = Object.fromEntries(Object.entries(CHECKS).map(([name, [text]]) => [name, text]));
  const fields = [
    '"$schema": "schema.json"',
    '"version": 1',
    '"notice": "Every key, password and secret in this set is public. Use none of them for anything else."',
    `"producers": ${block(producerVersions(), '')}`,
    `"checks": ${block(checks, '')}`,
    `"threats": ${block(THREATS, '')}`,
    `"vectors": [\n${vectors.map((vector) => block(vector, '')).join(',\n')}\n]`,
  ];
  files.set('vectors.json', `{\n${fields.join(',\n')}\n}\n`);
  for (const name of ['messages', 'policies', 'keys']) rmSync(join(FOLDER, name), { recursive: true, force: true });
  for (const [path, content] of files) {
    mkdirSync(dirname(join(FOLDER, path)), { recursive: true });
    writeFileSync(join(FOLDER, path), content);
  }
}
