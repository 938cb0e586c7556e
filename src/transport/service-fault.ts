import type { Fault } from '../soap/index.js';

interface ServiceFaultOptions extends Partial<Omit<Fault, 'reason'>> {
  /** A fault that the operation declares, and the value of its detail. */
  readonly faultName?: string;
  readonly detail?: unknown;
  /** One element to send as the detail of a fault that is not declared. */
  readonly detailXml?: string;
}

/**
 * A fault for the caller to see. Whatever else a handler throws goes on the wire as a generic fault.
 *
 * @example
 * throw new ServiceFault('Out of stock', { faultName: 'OutOfStock', detail: { available: 2 } });
 */
export class ServiceFault extends Error {
  override readonly name = 'ServiceFault';
  /** `Sender` unless it is given. */
  readonly code: Fault['code'];
  readonly subcode?: Fault['subcode'];
  readonly reason: string;
  readonly faultName?: string;
  readonly detail?: unknown;
  readonly detailXml?: string;

  constructor(reason: string, options: ServiceFaultOptions = {}) {
    super(reason);
    this.code = options.code ?? 'Sender';
    this.subcode = options.subcode;
    this.reason = reason;
    this.faultName = options.faultName;
    this.detail = options.detail;
    this.detailXml = options.detailXml;
  }
}
