import { readInput } from './command.js';
import { printLines } from './output.js';

export const DIALECTS_NOTE =
  'A policy is a WSE 2.0 or 3.0 policy file, a WSDL, a WS-Policy, or a definition in JSON. No FILE, or -, means standard input.';

export const MAPPING_OPTIONS = {
  endpoint: { value: 'URI', help: 'The endpoint, WSDL port or WSE 3.0 policy to take, by address or name' },
  action: { value: 'URI', help: 'The SOAP action of the operation to take' },
} as const;

/** A file stays a path, since its name goes into findings and is the base of its imports. */
export async function policySource(file: string | undefined): Promise<string | Uint8Array> {
  return file === undefined || file === '-' ? readInput(file, 'policy') : file;
}

export function printNotes(notes: readonly string[]): void {
  printLines(notes, process.stderr);
}
