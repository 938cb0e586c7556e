import { readFile } from 'node:fs/promises';
import { SoapSealError } from '../errors.js';
import type { Identity, VerifiedMessage } from '../evidence/index.js';
import { DistinguishedName } from '../pki/index.js';
import { createVerifier } from '../verify/verifier.js';
import type { Answer, Implementation, Job } from './job.js';
import { optionsOf } from './receiver.js';
import { recallRequest } from './sent-request.js';

/** soapseal itself, which is given the same jobs as an adapter. */
export async function ownImplementation(): Promise<Implementation> {
  const manifest = await readFile(new URL('../../package.json', import.meta.url), 'utf8');
  const { name, version } = JSON.parse(manifest) as { name: string; version: string };
  return { name, version, answer, close() {} };
}

async function answer({ directory, receiver, request, steps }: Job): Promise<Answer[]> {
  let clock: Date;
  const verifier = createVerifier({ ...(await optionsOf(receiver, directory)), now: () => clock });
  const inReplyTo = request && (await recallRequest(request, directory));
  const answers: Answer[] = [];
  for (const { message, now, ...call } of steps) {
    clock = new Date(now);
    answers.push(await verifier.verify(Buffer.from(message, 'base64'), { ...call, inReplyTo }).then(accepted, refused));
  }
  return answers;
}

function accepted({ identities, bodySigned, headers, encrypted }: VerifiedMessage): Answer {
  return {
    verdict: 'accept',
    identities: identities.map((each) => ({ kind: each.kind, name: nameOf(each), roles: each.roles })),
    signed: [...(bodySigned ? ['Body'] : []), ...headers.filter(({ signed }) => signed).map(({ name }) => name)],
    encrypted: encrypted.map(({ name }) => name),
  };
}

/** The format writes a distinguished name in the order of RFC 4514. */
function nameOf({ kind, name }: Identity): string {
  return kind === 'x509' ? DistinguishedName.parse(name).reversed().toString() : name;
}

function refused(error: unknown): Answer {
  if (!(error instanceof SoapSealError)) throw error;
  return { verdict: 'reject', fault: error.fault, reason: `${error.code}: ${error.message}` };
}
