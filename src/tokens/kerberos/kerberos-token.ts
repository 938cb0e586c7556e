import { quote } from '../../errors.js';
import type { KerberosRequirement, TokenRequirement } from '../../requirements/index.js';
import { unmetName } from '../claims.js';
import { sha1 } from '../derivation.js';
import { identifier, identifierBytes } from '../reference.js';
import type { Token } from '../token.js';
import { sameService } from './names.js';

const PROFILE = 'http://docs.oasis-open.org/wss/oasis-wss-kerberos-token-profile-1.1#';
const WSE = 'http://schemas.xmlsoap.org/ws/2003/12/kerberos/';
export const SHA1_TYPE = `${PROFILE}Kerberosv5APREQSHA1`;

export const FORMS = {
  raw: { valueType: `${PROFILE}Kerberosv5_AP_REQ`, gss: false },
  gss: { valueType: `${PROFILE}GSS_Kerberosv5_AP_REQ`, gss: true },
  wse: { valueType: `${WSE}Kerberosv5ST`, gss: false },
  wse2: { valueType: `${WSE}Kerberosv5_AP_REQ`, gss: true },
} as const;

export const VALUE_TYPES: readonly string[] = [
  ...[FORMS.raw, FORMS.gss].flatMap(({ valueType }) => [valueType, `${valueType}1510`, `${valueType}4120`]),
  FORMS.wse.valueType,
  FORMS.wse2.valueType,
];

type Impersonation = NonNullable<KerberosRequirement['impersonation']>;

interface Ticket {
  /** The AP-REQ as it travels. */
  readonly token: Uint8Array;
  readonly key: Buffer;
  readonly valueType: string;
  /** An outside provider need not say. */
  readonly client?: string;
  readonly service: string;
  readonly impersonation?: Impersonation;
  readonly expires?: Date;
}

/** What both sides know of an AP-REQ. As it stands it proves nothing until its key signs. */
export function kerberosToken({ token, key, valueType, client, service, impersonation, expires }: Ticket): Token {
  const hash = sha1(token);
  // TokenType came with WS-Security 1.1, which WSE 2 predates.
  const tokenType = valueType.startsWith(WSE) ? undefined : valueType;
  const unmet = (requirement: TokenRequirement): string | undefined => {
    if (requirement.kind !== 'kerberos') return undefined;
    const { serviceName, subject, form } = requirement;
    if (form && !valueType.startsWith(FORMS[form].valueType)) return `its ValueType is ${quote(valueType)}`;
    if (serviceName !== undefined && !sameService(serviceName, service))
      return `it is for the service ${quote(service)}`;
    if (requirement.impersonation === 'impersonation' && impersonation !== 'impersonation')
      return 'it does not allow impersonation';
    return client === undefined ? undefined : unmetName(subject, client, true);
  };
  return {
    kind: 'kerberos',
    principal: { kind: 'kerberos', name: client ?? '' },
    responder: { kind: 'kerberos', name: service },
    expires,
    secret: () => key,
    unmet,
    matches: (reference) => identifierBytes(reference, SHA1_TYPE)?.equals(hash) === true,
    reference: (id) =>
      id === undefined ? identifier(SHA1_TYPE, hash, tokenType) : { form: 'uri', uri: `#${id}`, valueType, tokenType },
  };
}
