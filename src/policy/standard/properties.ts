import type { Alternative, Entropy, ReferenceStyle } from '../../requirements/index.js';
import type { AddressingVersion, TrustVersion } from '../../soap/index.js';
import type { Assertions } from './assertions.js';
import { WSAW } from './namespaces.js';

/** What the Wss, Trust and addressing assertions say about an endpoint. */
export interface Properties {
  /** The best way to name a certificate among those that the peer supports. */
  readonly preferredReference?: ReferenceStyle;
  readonly signatureConfirmation: boolean;
  readonly trust?: {
    readonly version: TrustVersion;
    readonly entropy: Entropy;
    /** A form that our requests for a token do not have. */
    readonly unapplied?: string;
  };
  readonly addressing?: Alternative['addressing'];
}

/** A key identifier comes last, since WCF cannot resolve one for a certificate that lacks the extension. */
const REFERENCES = {
  MustSupportRefThumbprint: 'thumbprint',
  MustSupportRefIssuerSerial: 'issuer-serial',
  MustSupportRefKeyIdentifier: 'ski',
} as const;

const WSAM = 'http://www.w3.org/2007/05/addressing/metadata';
const ADDRESSING_VERSIONS: ReadonlyMap<string, AddressingVersion> = new Map([
  [WSAW, '2005/08'],
  [WSAM, '2005/08'],
  ['http://www.w3.org/2006/02/addressing/wsdl', '2005/08'],
  ['http://schemas.xmlsoap.org/ws/2004/08/addressing/policy', '2004/08'],
  ['http://schemas.xmlsoap.org/ws/2004/09/policy/addressing', '2004/08'],
]);

export function readProperties(assertions: Assertions): Properties {
  const wss = assertions
    .all(['Wss10', 'Wss11'])
    .flatMap((assertion) =>
      assertions.within(assertion, (nested) =>
        nested.flags([
          ...Object.keys(REFERENCES),
          'MustSupportRefEncryptedKey',
          'MustSupportRefEmbeddedToken',
          'MustSupportRefExternalURI',
          'RequireSignatureConfirmation',
        ]),
      ),
    );
  return {
    preferredReference: Object.entries(REFERENCES).find(([name]) => wss.includes(name))?.[1],
    signatureConfirmation: wss.includes('RequireSignatureConfirmation'),
    trust: readTrust(assertions),
    addressing: readAddressing(assertions),
  };
}

const UNAPPLIED = ['RequireRequestSecurityTokenCollection', 'ScopePolicy15'];

function readTrust(assertions: Assertions): Properties['trust'] {
  const found = assertions.all(['Trust13', 'Trust10']);
  const flags = found.flatMap((assertion) =>
    assertions.within(assertion, (nested) =>
      nested.flags([
        'RequireClientEntropy',
        'RequireServerEntropy',
        'MustSupportIssuedTokens',
        'MustSupportClientChallenge',
        'RequireAppliesTo',
        ...UNAPPLIED,
      ]),
    ),
  );
  const entropy = { client: flags.includes('RequireClientEntropy'), server: flags.includes('RequireServerEntropy') };
  const unapplied = flags.find((flag) => UNAPPLIED.includes(flag));
  return found[0] && { version: found[0].element.name === 'Trust13' ? '200512' : '2005/02', entropy, unapplied };
}

function readAddressing(assertions: Assertions): Alternative['addressing'] {
  const found = assertions.all(['Addressing', 'UsingAddressing'], [...ADDRESSING_VERSIONS.keys()]);
  for (const assertion of found) assertions.within(assertion, (nested) => nested.has('AnonymousResponses', [WSAM]));
  const [version] = found
    .map(({ element }) => ADDRESSING_VERSIONS.get(element.namespace)!)
    .sort()
    .reverse();
  return version && { version, location: found[0]!.element.location };
}
