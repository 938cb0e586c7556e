import { answering, type SecurityContextRequirement } from '../requirements/index.js';
import { EncryptedKeyToken, pSha1, unmetClaims, X509Token, type Settings, type Token } from '../tokens/index.js';
import { tag, type Content } from '../xml/index.js';
import type { Bootstrap } from './bootstrap.js';
import { keyBytesOf } from './key-request.js';
import { hidesBody, readSecret, writeSecret, type Reader } from './secrets.js';
import { invalidTrust, trustUri, type TrustMessage } from './trust-messages.js';

/** The issuer's half of agreeing on a key: the key, and what the response says of it. */
export async function grantKey(
  request: TrustMessage,
  requirement: SecurityContextRequirement,
  bootstrap: Bootstrap,
  settings: Settings,
): Promise<{ secret: Buffer; content: Content; isTheirs?: boolean }> {
  const { version } = request;
  const bytes = request.keyBytes(requirement.keyBytes) ?? keyBytesOf(requirement);
  const size = tag('wst:KeySize', {}, bytes * 8);
  const offered = request.held('Entropy');
  const theirs = offered && (await readSecret(offered, request, settings));
  if (!theirs && requirement.entropy?.client) throw invalidTrust(request.element, 'lacks the Entropy that is demanded');
  if (theirs && bootstrap.issuer) {
    const problem =
      theirs instanceof EncryptedKeyToken ? unmetClaims(theirs.source.token, bootstrap.issuer) : 'it is not encrypted';
    if (problem) throw invalidTrust(offered, `must be encrypted to the IssuerToken, but ${problem}`);
  }
  if (theirs && requirement.entropy?.client && !requirement.entropy.server) {
    if (theirs.secret().length !== bytes) throw invalidTrust(offered, `is the key, so it must have ${bytes} bytes`);
    return { secret: theirs.secret(), content: size, isTheirs: true };
  }

  const ours = settings.random(bytes);
  const writing = { version, settings, reader: readerOf(request, bootstrap, theirs) };
  const proof = theirs
    ? tag('wst:ComputedKey', {}, trustUri(version, 'CK/PSHA1'))
    : await writeSecret(ours, 'SymmetricKey', writing);
  const entropy = theirs && tag('wst:Entropy', {}, await writeSecret(ours, 'Nonce', writing));
  return {
    secret: theirs ? pSha1(theirs.secret(), ours, bytes) : ours,
    content: [tag('wst:RequestedProofToken', {}, proof), entropy, size],
  };
}

function readerOf(request: TrustMessage, { response }: Bootstrap, entropy: Token | undefined): Reader | undefined {
  const { alternative, transport, tokens } = request.message.exchange;
  // A requester that encrypted its entropy expects ours wrapped under it.
  if (!(entropy instanceof EncryptedKeyToken) && hidesBody(answering(response, alternative), transport))
    return undefined;
  if (entropy) return { token: entropy, algorithms: { keyWrap: ['kw-aes128'] } };
  // The key speaks for the owner. A co-signer's certificate could have been swapped for another trusted one.
  const token = tokens.senders.find(({ principal }) => principal);
  if (token instanceof X509Token) return { token, algorithms: alternative.algorithms };
  throw invalidTrust(
    request.element,
    'brings no Entropy or certificate of its owner to encrypt the key to, and there is no TLS',
  );
}
