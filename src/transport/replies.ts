import type { Limits } from '../limits.js';
import { parseEnvelope, readAddressing, writeEnvelope, writeFault } from '../soap/index.js';
import type { Addressing, Envelope, Fault, SoapVersion } from '../soap/index.js';
import { encode, serialize, type Content } from '../xml/index.js';
import { addressReply } from './addressing.js';
import type { OutgoingMessage, WireMessage } from './wire.js';

export interface Reply {
  readonly message: OutgoingMessage;
  readonly fault?: Fault['code'];
}

/** What a reply takes from its request, verified or not. */
export interface Asker {
  readonly soapVersion: SoapVersion;
  readonly addressing: Addressing;
}

/** Reads a request that is not verified, for no more than the form of its answer. */
export function peek({ bytes, charset }: WireMessage, limits: Limits): Asker | undefined {
  try {
    const envelope = parseEnvelope(bytes, { limits, charset });
    return { soapVersion: envelope.version, addressing: readAddressing(envelope) };
  } catch {
    return undefined;
  }
}

/** The envelope with the addressing headers that its request calls for. With no action it is marked as a fault. */
export function addressed(envelope: Envelope, { addressing }: Asker, action?: string): Buffer {
  addressReply(envelope, addressing, action);
  return encode(serialize(envelope.document), envelope.document.encoding);
}

/** A reply with no Security header. */
export function bareReply(body: Content, asker: Asker, action?: string): Reply {
  const { soapVersion } = asker;
  const envelope = parseEnvelope(writeEnvelope(soapVersion, body).toString());
  return { message: { bytes: addressed(envelope, asker, action), soapVersion } };
}

export function bareFault(fault: Fault, asker: Asker): Reply {
  return { ...bareReply(writeFault(asker.soapVersion, fault), asker), fault: fault.code };
}
