import { join } from 'node:path';
import { readUserFile } from '../files.js';
import type { Delivery, Facts, Receiver, SentRequest, Vector, VectorSet } from './format.js';

/** What an implementation is told of a vector: no verdict, and neither its id nor the names of its messages. */
export interface Job {
  readonly directory: string;
  readonly receiver: Receiver;
  readonly request?: SentRequest;
  readonly steps: readonly Delivery[];
}

/** What an implementation made of one step. Only what it reports is compared. */
export interface Answer extends Facts {
  readonly verdict: 'accept' | 'reject' | 'unsupported';
  readonly fault?: string;
  readonly reason?: string;
}

export interface Introduction {
  readonly name: string;
  readonly version: string;
  /** The checks that it offers. If absent, all of them. */
  readonly checks?: readonly string[];
}

export interface Implementation extends Introduction {
  /** Gives one answer for each step, or throws if it broke down. */
  answer(job: Job): Promise<readonly Answer[]>;
  close(): void;
}

export async function jobOf({ directory }: VectorSet, { receiver, request, steps }: Vector): Promise<Job> {
  const deliver = async ({ message, now, endpoint, action, transport }: Delivery): Promise<Delivery> => {
    const bytes = await readUserFile(join(directory, message), 'message');
    return { message: bytes.toString('base64'), now, endpoint, action, transport };
  };
  return {
    directory,
    receiver,
    request: request && { ...(await deliver(request)), service: request.service },
    steps: await Promise.all(steps.map(deliver)),
  };
}
