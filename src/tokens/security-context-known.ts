import { ConfigurationError } from '../errors.js';
import type { TrustVersion } from '../soap/index.js';
import { ContextSource, SecurityContextToken } from './security-context.js';
import type { Credential } from './token.js';

export interface SecurityContextOptions {
  /** The `wsc:Identifier`, an absolute URI. */
  readonly identifier: string;
  /** The `wsc:Instance` of a context that has been renewed. */
  readonly instance?: string;
  /** At least 16 bytes. */
  readonly secret: Uint8Array;
  /** Reported as the identity, of the kind `sharedKey`. By default, the identifier. */
  readonly name?: string;
}

const DEFAULT_VERSION = '200512';

/**
 * A context that both sides already have, for use without a handshake. It takes the version that the policy names.
 *
 * @example
 * createEnforcer({ policy, tokens: [securityContext({ identifier: 'urn:example:context:1', secret })] });
 */
export function securityContext({ identifier, instance, secret, name }: SecurityContextOptions): Credential {
  const isUri = typeof identifier === 'string' && /^[^\s#]\S*$/.test(identifier);
  if (!isUri || !(secret instanceof Uint8Array) || secret.length < 16) {
    throw new ConfigurationError(
      'option-invalid',
      'securityContext() needs a URI as its identifier and a secret of at least 16 bytes',
    );
  }
  const principal = { kind: 'sharedKey', name: name ?? identifier } as const;
  const fields = { identifier, instance, secret: Buffer.from(secret), principal, responder: principal };
  const tokenIn = (version: TrustVersion = DEFAULT_VERSION): SecurityContextToken =>
    new SecurityContextToken({ ...fields, version });
  return new ContextSource({
    offer(requirement) {
      if (requirement.kind !== 'securityContext' && requirement.kind !== 'any') return undefined;
      const token = tokenIn(requirement.kind === 'any' ? undefined : requirement.version);
      return token.unmet(requirement) ?? [{ origin: fields, open: () => token }];
    },
    find(wanted) {
      const token = tokenIn(wanted.version);
      return token.isNamed(wanted) ? token : undefined;
    },
  });
}
