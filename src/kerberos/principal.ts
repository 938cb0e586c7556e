import { ConfigurationError, quote } from '../errors.js';

export interface Principal {
  /** A hint only: names that differ in nothing else are the same (RFC 4120 §6.2). */
  readonly type: number;
  readonly components: readonly string[];
  readonly realm: string;
}

/** A name as the user wrote it, perhaps without a realm. */
export interface PartialName {
  readonly components: readonly string[];
  readonly realm?: string;
}

const NT_PRINCIPAL = 1;
const NT_SRV_INST = 2;

/** Reads `name/instance@REALM`, where a backslash makes the next character literal. */
export function parseName(text: string): PartialName {
  const match = typeof text === 'string' && /^((?:[^\\@]|\\.)+)(?:@((?:[^\\@]|\\.)+))?$/s.exec(text);
  const [, name = '', realm] = match || [];
  const components: string[] = name.match(/(?:[^\\/]|\\.)+/gs) ?? [];
  if (!match || components.join('/') !== name) {
    throw new ConfigurationError(
      'option-invalid',
      `${quote(String(text))} is not a Kerberos name; write user@REALM or service/host@REALM`,
    );
  }
  if (/\\[^\\/@]/.test(text.replaceAll('\\\\', ''))) {
    throw new ConfigurationError('option-invalid', `${quote(text)} is a Windows logon name; write user@REALM`);
  }
  const literal = (part: string): string => part.replace(/\\(.)/gs, '$1');
  return { components: components.map(literal), realm: realm && literal(realm) };
}

export function inRealm({ components }: PartialName, realm: string): Principal {
  return { type: components.length > 1 ? NT_SRV_INST : NT_PRINCIPAL, components, realm };
}

/** Escapes the separators, so that different principals never share a text. */
export function formatPrincipal({ components, realm }: Principal): string {
  const escaped = (part: string): string => part.replace(/[\\/@]/g, '\\$&');
  return `${components.map(escaped).join('/')}@${escaped(realm)}`;
}

export function quotePrincipal(principal: Principal): string {
  return quote(formatPrincipal(principal));
}

export function samePrincipal(a: Principal, b: Principal): boolean {
  return formatPrincipal(a) === formatPrincipal(b);
}

/** The service whose tickets, issued by `issuer`, are presented to the KDC of `realm`. */
export function ticketGrantingService(realm: string, issuer = realm): Principal {
  return inRealm({ components: ['krbtgt', realm] }, issuer);
}

/** The realm that a ticket-granting ticket is good for; nothing for other services. */
export function grantedRealm({ components }: Principal): string | undefined {
  return components.length === 2 && components[0] === 'krbtgt' ? components[1] : undefined;
}
