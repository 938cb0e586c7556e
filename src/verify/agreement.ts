import { quote, VerificationError } from '../errors.js';
import type { Chosen, Routed } from '../evidence/index.js';
import { sameAddress } from '../requirements/index.js';
import { isAddressingHeader, isAnonymous, type Addressing, type Envelope } from '../soap/index.js';
import type { QName } from '../xml/index.js';

/** A request has to be for the endpoint and the operation that the server says it is serving. */
export function checkAddressing({ to, action }: Addressing, { route, direction }: Routed, { endpoint }: Chosen): void {
  if (direction !== 'request') return;
  const address = route.endpoint === endpoint.name ? undefined : route.endpoint;
  if (address !== undefined && to !== undefined && !isAnonymous(to) && !sameAddress(to, address)) {
    throw new VerificationError(
      'addressing-mismatch',
      `the message is addressed to ${quote(to)}, but this endpoint is ${quote(address)}`,
    );
  }
  if (action !== undefined && route.action !== undefined && action !== route.action) {
    throw new VerificationError(
      'addressing-mismatch',
      `the Action header is ${quote(action)}, but the SOAP action is ${quote(route.action)}`,
    );
  }
}

export function checkUnderstood(envelope: Envelope, role: string | undefined, understood: readonly QName[]): void {
  const block = envelope.headers.find(
    (each) =>
      envelope.mustUnderstand(each) &&
      envelope.targets(each, role) &&
      !isAddressingHeader(each) &&
      each !== envelope.security(role) &&
      !understood.some(({ namespace, name }) => each.is(namespace, name)),
  );
  if (!block) return;
  const message = `the header ${quote(block.name)} of ${quote(block.namespace)} must be understood, and is not listed in understands`;
  throw new VerificationError('must-understand', message, { location: block.location });
}
