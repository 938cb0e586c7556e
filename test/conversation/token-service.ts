import { randomBytes } from 'node:crypto';
import { ServerSession } from '../../src/conversation/index.js';
import { pSha1 } from '../../src/tokens/index.js';
import { WSU } from '../../src/soap/index.js';
import { testPki } from '../support/pki.js';
import { AUDIENCE, certificateKeyInfo, encryptTo, mintAssertion, referenceTo, secretKeyInfo } from '../support/saml.js';
import { envelopeOf, textOf } from './support.js';

export interface Habits {
  /** How a symmetric key is given. */
  proof?: 'computed' | 'plain' | 'encrypted' | 'none';
  /** The assertion is encrypted to the service. */
  opaque?: boolean;
  /** Seconds to state in a Lifetime, or null for none. */
  lifetime?: number | null;
}

/** The RequestSecurityTokenResponse of a token service that issues SAML 2.0 assertions for the test service. */
export function issueFor({ xml, identity }, now: Date, { proof = 'computed', opaque, lifetime = 3600 }: Habits = {}) {
  const pki = testPki();
  const [, wst, context] = /<wst:RequestSecurityToken xmlns:wst="([^"]+)" Context="([^"]+)"/.exec(xml);
  const secret = (bytes) => `<t:BinarySecret>${bytes.toString('base64')}</t:BinarySecret>`;
  let keyInfo: string | undefined;
  let keyParts = '';
  if (textOf(xml, 'KeyType').endsWith('/PublicKey')) {
    keyInfo = certificateKeyInfo(Buffer.from(textOf(xml, 'X509Certificate'), 'base64'));
  } else if (textOf(xml, 'KeyType').endsWith('/SymmetricKey')) {
    const [theirs, ours] = [Buffer.from(textOf(xml, 'BinarySecret') ?? '', 'base64'), randomBytes(32)];
    const given = {
      computed: `<t:ComputedKey>${wst}/CK/PSHA1</t:ComputedKey>`,
      plain: secret(ours),
      encrypted: /<e:EncryptedKey.*EncryptedKey>/.exec(secretKeyInfo(ours, pki.client.cert))[0],
    }[proof];
    if (given) keyParts = `<t:RequestedProofToken>${given}</t:RequestedProofToken>`;
    if (proof === 'computed') keyParts += `<t:Entropy>${secret(ours)}</t:Entropy>`;
    const key =
      proof === 'computed' ? pSha1(theirs, ours, Number(textOf(xml, 'KeySize')) / 8) : proof === 'none' ? theirs : ours;
    keyInfo = secretKeyInfo(key, pki.server.cert);
  }
  const id = `_${randomBytes(8).toString('hex')}`;
  const assertion = mintAssertion({ id, now, keyInfo, subject: identity.name, audience: AUDIENCE });
  const times = [now, new Date(now.getTime() + lifetime * 1000)].map((time) => time.toISOString());
  const response =
    `<t:RequestSecurityTokenResponse xmlns:t="${wst}" Context="${context}">` +
    (lifetime === null
      ? ''
      : `<t:Lifetime xmlns:u="${WSU}"><u:Created>${times[0]}</u:Created><u:Expires>${times[1]}</u:Expires></t:Lifetime>`) +
    `<t:RequestedSecurityToken>${opaque ? encryptTo(pki.server.cert, assertion, 'EncryptedAssertion') : assertion}</t:RequestedSecurityToken>` +
    ['Attached', 'Unattached']
      .map((form) => `<t:Requested${form}Reference>${referenceTo(id)}</t:Requested${form}Reference>`)
      .join('') +
    `${keyParts}</t:RequestSecurityTokenResponse>`;
  const collection = `<t:RequestSecurityTokenResponseCollection xmlns:t="${wst}">${response}</t:RequestSecurityTokenResponseCollection>`;
  return envelopeOf(wst.endsWith('200512') ? collection : response);
}

/** Puts a token service at every address but the service's own. Gives the requests that it has accepted. */
export function addTokenService(site, policy, habits: Habits = {}) {
  const session = new ServerSession({ ...site.serving, policy });
  const requests = [];
  site.intercept = async ({ request, action, address }, deliver) => {
    if (address === undefined) return deliver();
    const received = await session.receive(request, {
      action,
      endpoint: address,
      transport: { tls: address.startsWith('https:') },
    });
    if ('reply' in received) return received.reply.xml;
    requests.push(received.request);
    const response = issueFor(received.request, site.serving.now(), habits);
    return (await session.secure(response, { inReplyTo: received.request })).xml;
  };
  return requests;
}
