import { SoapSealError, VerificationError } from '../errors.js';
import type { CoveredPart, Identity, VerifiedMessage } from '../evidence/index.js';
import { createVerifier } from '../verify/verifier.js';
import { parseCommandLine, readInput } from './command.js';
import { printEnvelope, printJson, printLines } from './output.js';
import { callOptions, SECRETS_NOTE } from './security-options.js';
import { loadVerifierOptions, VERIFIER_OPTIONS } from './verifier-options.js';

export async function run(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, {
    usage: 'soapseal verify [options] [FILE]',
    summary:
      'Prints the verified, decrypted envelope, and a summary on standard error.\n' +
      'With no policy, demands a trusted signature over the Body, and over the Timestamp if there is one.',
    operands: [0, 1],
    options: {
      ...VERIFIER_OPTIONS,
      json: { help: 'Print the verdict as JSON, also for a rejected message' },
    },
    notes: `${SECRETS_NOTE}\n\nExample: soapseal verify --policy policyCache.config --trust ca.crt --key server.p12 request.xml`,
  });
  if (!parsed) return 0;
  const { values, operands } = parsed;
  try {
    const verifier = createVerifier(await loadVerifierOptions(values));
    const message = await verifier.verify(await readInput(operands[0], 'message'), callOptions(values));
    if (values.json) printJson(accepted(message));
    else printEnvelope(message.bytes);
    printLines(summarize(message), process.stderr);
    return 0;
  } catch (error) {
    if (values.json && error instanceof SoapSealError) printJson(rejected(error));
    throw error;
  }
}

function accepted(message: VerifiedMessage): object {
  const { identity, identities, unprovenNames, bodySigned, headers, encrypted, timestamp, addressing, isFault, xml } =
    message;
  const plain = ({ certificate, claims, ...rest }: Identity): object => ({
    ...rest,
    claims: Object.fromEntries(claims),
    certificate: certificate?.toString(),
  });
  const who = { identity: identity && plain(identity), identities: identities.map(plain), unprovenNames };
  return { version: 1, verified: true, ...who, bodySigned, headers, encrypted, timestamp, addressing, isFault, xml };
}

function rejected(error: SoapSealError): object {
  const { name, code, fault, message, location } = error;
  const checklist = error instanceof VerificationError ? error.checklist : undefined;
  return { version: 1, verified: false, error: { name, code, fault, message, location, checklist } };
}

function summarize({ identities, unprovenNames, encrypted, timestamp, bodySigned }: VerifiedMessage): string[] {
  const names = (parts: readonly CoveredPart[]): string => parts.map(({ name }) => name).join(', ');
  const lines = ['Verified: the message meets the policy.'];
  for (const { kind, name, roles, signed, endorsed } of identities) {
    lines.push(`Sender:    ${name} (${kind})`);
    if (roles.length > 0) lines.push(`  roles:    ${roles.join(', ')}`);
    if (signed.length > 0) lines.push(`  signed:   ${names(signed)}`);
    if (endorsed.length > 0) lines.push(`  endorsed: ${names(endorsed)}`);
  }
  if (identities.length === 0) lines.push('Sender:    nobody was proven');
  if (unprovenNames.length > 0) lines.push(`Unproven:  ${unprovenNames.join(', ')}`);
  if (encrypted.length > 0) lines.push(`Encrypted: ${names(encrypted)}`);
  if (timestamp?.expires) lines.push(`Expires:   ${timestamp.expires.toISOString()}`);
  if (!bodySigned) lines.push('Note:      the policy demands no signature over the Body');
  return lines;
}
