import type { Comparison } from './diff.js';
import type { Examination, InspectOptions } from './examine.js';
import type { InferredPolicy } from './infer.js';
import type { Inspection } from './report.js';

export type { Inspection };

type Input = string | Uint8Array;

/** Takes no private key: the reason why a decryption failed is an oracle if it ever reaches the sender. */
async function examined(message: Input, { peers, now, limits }: InspectOptions = {}): Promise<Examination> {
  return (await import('./examine.js')).examine(message, { peers, now, limits });
}

/** Describes a message's security, however broken. This is not verification: never act on the result. */
export async function inspectMessage(message: Input, options?: InspectOptions): Promise<Inspection> {
  return (await examined(message, options)).inspection;
}

/** Compares the security of two messages, and ignores ids, times and prefixes. */
export async function diffMessages(ours: Input, theirs: Input, options?: InspectOptions): Promise<Comparison> {
  const { compare } = await import('./diff.js');
  return compare(await inspectMessage(ours, options), await inspectMessage(theirs, options));
}

/** Writes a policy under which `secure` makes messages like the sample. */
export async function inferPolicy(sample: Input, options?: InspectOptions): Promise<InferredPolicy> {
  return (await import('./infer.js')).infer(await examined(sample, options));
}
