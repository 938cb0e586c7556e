import { publicEncrypt, randomBytes, X509Certificate } from 'node:crypto';
import {
  kerberos,
  kerberosService,
  samlAssertion,
  samlIssuers,
  username,
  x509,
  type Credential,
  type EnforcerOptions,
  type VerifierOptions,
} from 'soapseal';
import { SignedXml } from 'xml-crypto';
import type { Alternative, IssuedRequirement, TokenRequirement } from '../../src/requirements/index.js';
import { DS, WSSE, XENC } from '../../src/soap/index.js';
import { securityContext } from '../../src/tokens/security-context-known.js';
import { mintApRequest, mintKeytab, ORDERS } from '../kerberos/mint.js';
import { issue, type TestPki } from '../support/pki.js';

export interface Parties {
  readonly client: EnforcerOptions & VerifierOptions;
  readonly server: EnforcerOptions & VerifierOptions;
}

/** The two sides, with the credentials that a request needs. */
export type Cast = (request?: Alternative) => Promise<Parties>;

type Keys = Pick<TestPki, 'ca' | 'client' | 'server'>;
type Supplier = (
  token: TokenRequirement,
  request: Alternative,
  keys: Keys,
) => Promise<[client: Credential, server: Credential] | []>;

const alwaysAtHand: Supplier = async () => [];

/** The credentials for each kind of token. */
const SUPPLIERS: Partial<Record<TokenRequirement['kind'], Supplier>> = {
  x509: alwaysAtHand,
  username: alwaysAtHand,
  encryptedKey: alwaysAtHand,
  kerberos: async () => [
    await kerberos({ service: ORDERS, provider: () => mintApRequest() }),
    await kerberosService({ keytab: mintKeytab() }),
  ],
  securityContext: async () => {
    const context = { identifier: 'urn:coho:context', secret: randomBytes(32) };
    return [securityContext(context), securityContext(context)];
  },
  issued: (token, request, keys) => issueAssertion(token as IssuedRequirement, request, keys),
};

export async function castWith(keys: Keys): Promise<Cast> {
  const { ca, client, server } = keys;
  const endorser = issue({ subject: 'CN=Endorser', issuer: ca });
  const [name, password] = ['alice', 'wonderland'];
  const clients = [await x509(client), await x509(endorser), username({ name, password })];
  const servers = [await x509(server)];
  return async (request) => {
    const supplied = await Promise.all(
      (request?.tokens ?? []).map((token) => SUPPLIERS[token.kind]!(token, request!, keys)),
    );
    const side = (at: 0 | 1): Credential[] => supplied.flatMap((pair) => pair[at] ?? []);
    const trust = [ca.cert];
    return {
      client: { tokens: [...clients, ...side(0)], peers: [server.cert], trust },
      server: {
        tokens: [...servers, ...side(1)],
        // The reply to an unsigned request is encrypted only if a single peer can be meant.
        peers: request?.signatures.length === 0 ? [client.cert] : [client.cert, endorser.cert],
        trust,
        users: { [name]: { password } },
      },
    };
  };
}

const AUDIENCE = 'urn:coho:orders';
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';

/** An assertion of the version and key type that the policy asks for. The CA's key stands for the token service's. */
async function issueAssertion(
  token: IssuedRequirement,
  request: Alternative,
  { ca, client, server }: Keys,
): ReturnType<Supplier> {
  const uses = (list: readonly { token: string }[]): boolean => list.some((use) => use.token === token.id);
  const { saml = '2.0', issuerName = 'urn:coho:sts' } = token;
  const keyType =
    token.keyType ?? (uses(request.encryptions) ? 'symmetric' : uses(request.signatures) ? 'public' : 'bearer');
  const proofKey = keyType === 'symmetric' ? randomBytes(32) : undefined;
  const certificate = `<X509Data><X509Certificate>${new X509Certificate(client.cert).raw.toString('base64')}</X509Certificate></X509Data>`;
  const keyInfo =
    keyType === 'bearer'
      ? ''
      : `<KeyInfo xmlns="${DS}">${proofKey ? encryptedKey(proofKey, server.cert) : certificate}</KeyInfo>`;
  const signer = new SignedXml({
    privateKey: ca.key,
    idAttribute: 'AssertionID',
    canonicalizationAlgorithm: EXCLUSIVE,
    signatureAlgorithm: 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256',
  });
  signer.addReference({
    xpath: '/*',
    transforms: [`${DS}enveloped-signature`, EXCLUSIVE],
    digestAlgorithm: `${XENC}sha256`,
  });
  const location = saml === '2.0' ? ({ reference: '/*/*[1]', action: 'after' } as const) : undefined;
  signer.computeSignature(assertion(saml, issuerName, keyInfo, token.claims), { location });
  return [
    samlAssertion({
      xml: signer.getSignedXml(),
      proofKey,
      keyPair: keyType === 'public' ? await x509(client) : undefined,
    }),
    samlIssuers({ issuers: [{ name: issuerName, certificates: [ca.cert] }], audience: AUDIENCE }),
  ];
}

function assertion(
  version: '1.1' | '2.0',
  issuer: string,
  keyInfo: string,
  claims: IssuedRequirement['claims'] = [],
): string {
  const attributes = claims
    .map(({ type, value = 'some' }) => {
      const name = version === '2.0' ? 'Name' : 'AttributeName';
      return `<Attribute ${name}="${type}"><AttributeValue>${value}</AttributeValue></Attribute>`;
    })
    .join('');
  const method = keyInfo === '' ? 'bearer' : 'holder-of-key';
  const now = `IssueInstant="${new Date().toISOString()}"`;
  const audience = `<Audience>${AUDIENCE}</Audience>`;
  if (version === '2.0') {
    return `<Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion" ID="_a" Version="2.0" ${now}><Issuer>${issuer}</Issuer>
      <Subject><NameID>alice</NameID><SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:${method}">
      <SubjectConfirmationData>${keyInfo}</SubjectConfirmationData></SubjectConfirmation></Subject>
      <Conditions><AudienceRestriction>${audience}</AudienceRestriction></Conditions>
      <AttributeStatement>${attributes}</AttributeStatement></Assertion>`;
  }
  return `<Assertion xmlns="urn:oasis:names:tc:SAML:1.0:assertion" AssertionID="_a" MajorVersion="1" MinorVersion="1" Issuer="${issuer}" ${now}>
    <Conditions><AudienceRestrictionCondition>${audience}</AudienceRestrictionCondition></Conditions>
    <AttributeStatement><Subject><NameIdentifier>alice</NameIdentifier><SubjectConfirmation>
    <ConfirmationMethod>urn:oasis:names:tc:SAML:1.0:cm:${method}</ConfirmationMethod>${keyInfo}
    </SubjectConfirmation></Subject>${attributes}</AttributeStatement></Assertion>`;
}

function encryptedKey(key: Buffer, pem: string): string {
  const { publicKey, fingerprint } = new X509Certificate(pem);
  const thumbprint = Buffer.from(fingerprint.replaceAll(':', ''), 'hex').toString('base64');
  return `<EncryptedKey xmlns="${XENC}"><EncryptionMethod Algorithm="${XENC}rsa-oaep-mgf1p"/>
    <KeyInfo xmlns="${DS}"><SecurityTokenReference xmlns="${WSSE}">
    <KeyIdentifier ValueType="http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#ThumbprintSHA1">${thumbprint}</KeyIdentifier>
    </SecurityTokenReference></KeyInfo>
    <CipherData><CipherValue>${publicEncrypt(publicKey, key).toString('base64')}</CipherValue></CipherData></EncryptedKey>`;
}
