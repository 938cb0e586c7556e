import { join } from 'node:path';
import { readUserFile } from '../files.js';
import { loadPolicy } from '../policy/index.js';
import { samlIssuers } from '../tokens/issued/public.js';
import { kerberosService } from '../tokens/kerberos/public.js';
import { securityContext } from '../tokens/security-context-known.js';
import { sharedKey } from '../tokens/shared-key.js';
import type { Credential } from '../tokens/token.js';
import { x509 } from '../tokens/x509.js';
import type { VerifierOptions } from '../verify/verifier.js';
import type { Receiver } from './format.js';

/** A vector's receiver as the options of a verifier. */
export async function optionsOf(receiver: Receiver, directory: string): Promise<VerifierOptions> {
  const { keys = [], sharedKeys = [], contexts = [], kerberos, saml, crls, users, allow, role } = receiver;
  const read = (path: string): Promise<Buffer> => readUserFile(join(directory, path), 'key file');
  const readAll = (paths: readonly string[] = []): Promise<Buffer[]> => Promise.all(paths.map(read));

  const tokens: Credential[] = [
    ...sharedKeys.map((each) => sharedKey({ ...each, secret: Buffer.from(each.secret, 'base64') })),
    ...contexts.map((each) => securityContext({ ...each, secret: Buffer.from(each.secret, 'base64') })),
  ];
  for (const { key, certificate } of keys)
    tokens.push(await x509({ key: await read(key), cert: await read(certificate) }));
  if (kerberos) tokens.push(await kerberosService({ service: kerberos.service, keytab: await read(kerberos.keytab) }));
  if (saml) {
    const issuers = saml.issuers.map(async ({ name, certificates, vouchers }) => ({
      name,
      certificates: await readAll(certificates),
      vouchers: await readAll(vouchers),
    }));
    tokens.push(samlIssuers({ audience: saml.audience, issuers: await Promise.all(issuers) }));
  }
  return {
    tokens,
    users,
    allow,
    role,
    // Loaded as bytes, so that a policy cannot refer to further files.
    policy: await loadPolicy(await readUserFile(join(directory, receiver.policy), 'policy')),
    trust: await readAll(receiver.trust),
    intermediates: await readAll(receiver.intermediates),
    peers: await readAll(receiver.peers),
    revocation: crls && { crls: await readAll(crls) },
  };
}
