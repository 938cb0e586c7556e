import { examine, type Examination } from '../diagnose/examine.js';
import { readInput, type Values } from './command.js';
import { loadCommonOptions, SECURITY_OPTIONS } from './security-options.js';

export const SAMPLE_OPTIONS = {
  key: { value: 'FILE', help: "The recipient's private key, to see into encrypted signatures and tokens" },
  cert: SECURITY_OPTIONS.cert,
} as const;

/** Loads the key once, and gives a function that examines a file with it. */
export async function sampleReader(
  values: Values<typeof SAMPLE_OPTIONS>,
): Promise<(file: string | undefined) => Promise<Examination>> {
  const { tokens } = await loadCommonOptions(values);
  return async (file) => examine(await readInput(file, 'message'), { file: file === '-' ? undefined : file, tokens });
}
