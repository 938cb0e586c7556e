import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigurationError, quote } from '../errors.js';
import { decodeTextFile, readUserFile } from '../files.js';
import { FORMAT_VERSION, hasFacts, isListOf, isObject, isText, type Vector, type VectorSet } from './format.js';

const SHIPPED = new URL('../../test-vectors', import.meta.url);
const INSIDE = /^(?:\w[\w.-]*\/)*\w[\w.-]*$/;

/** Opens the set in a folder, or the one that ships with the package. */
export async function loadVectors(folder: string = fileURLToPath(SHIPPED)): Promise<VectorSet> {
  const directory = resolve(folder);
  const file = join(directory, 'vectors.json');
  const unusable = (problem: string): ConfigurationError =>
    new ConfigurationError('file-unreadable', `the vector set ${quote(file)} ${problem}`);
  const text = decodeTextFile(await readUserFile(file, 'vector set'), 'vector set');
  let set: unknown;
  try {
    set = JSON.parse(text);
  } catch {
    throw unusable('is not valid JSON');
  }
  if (!isObject(set) || !Array.isArray(set.vectors)) throw unusable('has no list of vectors');
  if (set.version !== FORMAT_VERSION) {
    throw unusable(`is of version ${quote(String(set.version))}, and this release reads version ${FORMAT_VERSION}`);
  }
  const misfit = set.vectors.findIndex((each) => !isVector(each));
  if (misfit >= 0) throw unusable(`does not fit schema.json at vectors[${misfit}]`);
  const vectors = set.vectors as Vector[];
  const ids = new Set<string>();
  for (const { id } of vectors) {
    if (ids.has(id)) throw unusable(`has the id ${quote(id)} twice`);
    ids.add(id);
  }
  const orphan = vectors.find(({ twin }) => twin !== undefined && !ids.has(twin));
  if (orphan) throw unusable(`lacks the twin of ${quote(orphan.id)}`);
  return { directory, vectors };
}

/** A set may come from anyone, so it can name no file outside its folder. */
function isPath(value: unknown): boolean {
  return isText(value) && INSIDE.test(value);
}

function arePaths(...lists: unknown[]): boolean {
  return lists.every((list) => isListOf(list ?? [], isPath));
}

function hasEach(list: unknown, fits: (item: Record<string, unknown>) => boolean): boolean {
  return isListOf(list ?? [], (item) => isObject(item) && fits(item));
}

function isReceiver(value: unknown): boolean {
  if (!isObject(value)) return false;
  const { kerberos, saml } = value;
  return (
    isPath(value.policy) &&
    arePaths(value.trust, value.intermediates, value.crls, value.peers) &&
    hasEach(value.keys, ({ key, certificate }) => isPath(key) && isPath(certificate)) &&
    [value.sharedKeys, value.contexts].every((list) => hasEach(list, ({ secret }) => isText(secret))) &&
    (kerberos === undefined || (isObject(kerberos) && isPath(kerberos.keytab))) &&
    (saml === undefined || (isObject(saml) && hasEach(saml.issuers, (one) => arePaths(one.certificates, one.vouchers))))
  );
}

function isDelivery({ message, now }: Record<string, unknown>): boolean {
  return isPath(message) && isText(now) && !Number.isNaN(Date.parse(now));
}

function isExpectation(value: unknown): boolean {
  if (!isObject(value)) return false;
  return value.verdict === 'reject' ? isListOf(value.faults, isText) : value.verdict === 'accept' && hasFacts(value);
}

function isVector(value: unknown): boolean {
  if (!isObject(value)) return false;
  const { id, title, producer, receiver, request, steps } = value;
  return (
    [id, title, producer].every(isText) &&
    isReceiver(receiver) &&
    (request === undefined || (isObject(request) && isDelivery(request) && isReceiver(request.service))) &&
    Array.isArray(steps) &&
    steps.length > 0 &&
    hasEach(steps, (step) => isDelivery(step) && isExpectation(step.expect))
  );
}
