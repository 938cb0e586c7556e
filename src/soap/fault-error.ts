import { Allowance } from '../allowance.js';
import { quote, SoapSealError } from '../errors.js';
import type { Element, QName } from '../xml/index.js';
import { excerpt } from './excerpt.js';
import type { Fault } from './faults.js';

/** The other side answered with a SOAP fault. */
export class SoapFaultError extends SoapSealError {
  /** Whether a signature that the policy accepts covers the fault. If not, anyone on the path could have written it. */
  readonly authenticated: boolean;
  readonly faultCode: Fault['code'];
  /** Such as `wsse:FailedCheck`, or a code of the application. */
  readonly subcode?: QName;
  readonly reason: string;
  /** The children of the fault's detail, as XML. */
  readonly detailXml?: string;
  /** For a fault that a typed client's contract declares: its name and its decoded detail. */
  readonly faultName?: string;
  readonly detail?: unknown;

  /** @internal */
  constructor(
    fault: Fault & { readonly detail?: Element },
    facts: { authenticated: boolean; cause?: unknown; faultName?: string; detail?: unknown },
  ) {
    const kind = facts.authenticated ? 'a fault' : 'an unauthenticated fault';
    const summary = `${quote(fault.subcode?.name ?? fault.code)}: ${quote(fault.reason, 500)}`;
    super('soap-fault', `the reply is ${kind}, ${summary}`, { cause: facts.cause });
    this.authenticated = facts.authenticated;
    this.faultCode = fault.code;
    this.subcode = fault.subcode;
    this.reason = fault.reason;
    this.detailXml = fault.detail && contentOf(fault.detail);
    this.faultName = facts.faultName;
    this.detail = facts.detail;
  }
}

function contentOf(detail: Element): string {
  const allowance = new Allowance(detail.document.limits);
  return allowance.childrenOf(detail).reduce((xml, child) => xml + excerpt(child, allowance), '');
}
