import { messageOf, printable, SoapSealError, TransportError } from '../errors.js';
import type { VerifiedMessage } from '../evidence/index.js';
import { faultEnvelope, parseEnvelope, type Fault } from '../soap/index.js';
import type { SoapServerOptions } from './server.js';
import { badOption } from './wire.js';

type Hooks = Pick<SoapServerOptions, 'onError' | 'refusalFault'>;

/** Tells a server's owner what went wrong, and the sender no more than a fault. It does not throw. */
export class Reporter {
  readonly #hooks: Hooks;

  constructor(hooks: Hooks) {
    this.#hooks = hooks;
  }

  /** Without a hook, what a peer can cause at will is not logged. */
  report(error: unknown, request?: VerifiedMessage, isOurs = !isPeersDoing(error)): void {
    const { onError } = this.#hooks;
    if (onError) new Promise((resolve) => resolve(onError(error, request))).catch(warn);
    else if (isOurs) warn(error);
  }

  /** Reports a refusal, and gives the owner's fault for it, or else `standard`. */
  refusal(error: unknown, standard: Fault, request?: VerifiedMessage): Fault {
    this.report(error, request);
    try {
      const own = this.#hooks.refusalFault?.(error instanceof SoapSealError ? error.fault : 'soap:Receiver');
      if (own) return checkedFault(own);
    } catch (failure) {
      this.report(failure);
    }
    return standard;
  }
}

/** Whether a sender could have altered ciphertext in it, and would learn of the plaintext from how it is refused. */
export function isMalleable({ encrypted, bodySigned, headers }: VerifiedMessage): boolean {
  const inHeader = headers.some(({ signed }) => !signed);
  const exposed = { security: false, header: inHeader, body: !bodySigned, nested: inHeader || !bodySigned };
  return encrypted.some(({ position }) => exposed[position]);
}

/** Throws now for a fault that could not be written later, when there is no other to send in its place. */
function checkedFault(fault: Fault): Fault {
  const codes = ['Sender', 'Receiver', 'MustUnderstand', 'VersionMismatch'];
  if (!codes.includes(fault.code))
    throw badOption(`refusalFault must return a fault whose code is ${codes.join(', ')}`);
  parseEnvelope(faultEnvelope(fault));
  return fault;
}

function isPeersDoing(error: unknown): boolean {
  return error instanceof TransportError || (error instanceof SoapSealError && error.fault !== 'soap:Receiver');
}

export function warn(error: unknown): void {
  process.emitWarning(printable(messageOf(error)), 'SoapServerWarning');
}
