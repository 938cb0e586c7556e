import { ciphertextFingerprint } from '../encrypt/index.js';
import { SecuredMessage } from '../evidence/index.js';
import { fingerprintOf } from '../sign/index.js';
import { binaryContent, DS, parseEnvelope, XENC } from '../soap/index.js';
import { createVerifier } from '../verify/verifier.js';
import { canonicalBytes, descendantsAndSelf, type Element } from '../xml/index.js';
import type { SentRequest } from './format.js';
import { optionsOf } from './receiver.js';

/** What the sender of a recorded request would remember of it, recovered by reading it as the service did. */
export async function recallRequest(request: SentRequest, directory: string): Promise<SecuredMessage> {
  const { message, now, service, ...call } = request;
  const bytes = Buffer.from(message, 'base64');
  const verifier = createVerifier({ ...(await optionsOf(service, directory)), now: new Date(now) });
  const { addressing, exchange } = await verifier.verify(bytes, call);
  const envelope = parseEnvelope(bytes);
  const fingerprints = descendantsAndSelf(envelope.document.root).flatMap(fingerprintsOf);
  return new SecuredMessage({ envelope, addressing, exchange: { ...exchange, fingerprints } });
}

/** The format has a recorded request sign with exclusive canonicalization and no prefix list. */
function fingerprintsOf(element: Element): Buffer[] {
  if (element.is(DS, 'SignedInfo'))
    return [fingerprintOf(canonicalBytes(element, { exclusive: true, comments: false }))];
  const value = element.is(XENC, 'EncryptedData') && element.child(XENC, 'CipherData')?.child(XENC, 'CipherValue');
  return value ? [ciphertextFingerprint(binaryContent(value))] : [];
}
