// What became of one delivery.

/** Refusals that come only after every signature in the message has been checked. */
const LATE = ['policy-not-met', 'replayed', 'reply-mismatch', 'trust-request-invalid'];

export const settle = (promise) =>
  promise.then(
    (result) => ({ result }),
    (error) => ({ error }),
  );

export const untyped = (lib, error) =>
  !error || error instanceof lib.SoapSealError
    ? []
    : [{ rule: 'untyped-error', text: `${error.name}: ${error.message}` }];

/** `outcome` leaves out quoted text and numbers, so that it tells kinds of refusal apart and not single messages. */
export function classify({ isSigned }, error, acceptedAs) {
  const unmet = error?.checklist?.map(({ met }) => Number(met)).join('') ?? '';
  return {
    accepted: !error,
    pastSignatures: isSigned && (!error || LATE.includes(error.code)),
    outcome: error ? `${error.message.replace(/"[^"]*"|\d+/g, '').slice(0, 80)}${unmet}` : `accepted as ${acceptedAs}`,
  };
}

/** Thrown when the parties cannot talk under a policy at all, for want of a credential or a feature. */
export class Unplayable extends Error {}
