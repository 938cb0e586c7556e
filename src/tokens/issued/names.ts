import type { Element } from '../../xml/index.js';
import type { KeyReference } from '../reference.js';

export const SAML1 = 'urn:oasis:names:tc:SAML:1.0:assertion';
export const SAML2 = 'urn:oasis:names:tc:SAML:2.0:assertion';

export type SamlVersion = '1.1' | '2.0';
export type KeyType = 'bearer' | 'symmetric' | 'public';

const PROFILE = 'http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-';
const TYPES = {
  '1.1': { valueType: `${PROFILE}1.0#SAMLAssertionID`, tokenType: `${PROFILE}1.1#SAMLV1.1` },
  '2.0': { valueType: `${PROFILE}1.1#SAMLID`, tokenType: `${PROFILE}1.1#SAMLV2.0` },
} as const;

/** What a reference to an assertion is made from. */
export interface AssertionName {
  readonly version: SamlVersion;
  readonly id: string;
}

export function isAssertion(element: Element): boolean {
  return element.is(SAML2, 'Assertion') || element.is(SAML1, 'Assertion');
}

export function assertionReference({ version, id }: AssertionName, direct = false): KeyReference {
  const { valueType, tokenType } = TYPES[version];
  return direct
    ? { form: 'uri', uri: `#${id}`, tokenType }
    : { form: 'identifier', valueType, value: id, plain: true, tokenType };
}

export function meansAssertion(reference: KeyReference, { version, id }: AssertionName): boolean {
  if (reference.form === 'uri') return reference.uri === `#${id}`;
  return reference.form === 'identifier' && reference.valueType === TYPES[version].valueType && reference.value === id;
}
