import { quote } from '../../errors.js';
import { leafText } from '../../soap/index.js';
import { descendantsAndSelf, type Element } from '../../xml/index.js';
import type { Principal, ReceiveContext } from '../token.js';
import type { Acceptance } from './acceptance.js';
import { invalid, nameIn, trimmed, type Assertion } from './assertion.js';
import { decryptElement } from './decrypt.js';
import { SAML2 } from './names.js';

/** Two issuers may use one name for different people, so the issuer stands among the claims. */
const ISSUER_CLAIM = 'saml:Issuer';

export async function readPrincipal(
  assertion: Assertion,
  { roleAttributes, nameAttribute }: Acceptance,
  context: ReceiveContext,
): Promise<Principal> {
  const claims = await readClaims(assertion, context);
  claims.set(ISSUER_CLAIM, [assertion.issuer]);
  const name = nameAttribute ? onlyValue(assertion, claims, nameAttribute) : await readName(assertion, context);
  return { kind: 'issued', name, claims, roles: roleAttributes.flatMap((attribute) => claims.get(attribute) ?? []) };
}

/** A subject that is known only by its attributes goes by the assertion's ID. */
async function readName({ nameId, id }: Assertion, context: ReceiveContext): Promise<string> {
  if (!nameId) return id;
  const clear = nameId.name === 'EncryptedID' ? await decryptElement(nameId, 'NameID', context) : nameId;
  return trimmed(leafText(clear)) || id;
}

function onlyValue({ element }: Assertion, claims: ReadonlyMap<string, readonly string[]>, name: string): string {
  const [value, second] = claims.get(name) ?? [];
  if (value && second === undefined) return value;
  throw invalid(element, `should have one value for the attribute ${quote(name)}, which names its subject`);
}

async function readClaims({ attributes }: Assertion, context: ReceiveContext): Promise<Map<string, string[]>> {
  const claims = new Map<string, string[]>();
  for (const each of attributes) {
    const attribute = each.name === 'Attribute' ? each : await decryptElement(each, 'Attribute', context);
    const name = nameOf(attribute);
    if (!claims.has(name)) claims.set(name, []);
    for (const value of attribute.childrenNamed(attribute.namespace, 'AttributeValue'))
      claims.get(name)!.push(valueOf(value));
  }
  return claims;
}

/** WIF splits a claim type at its last slash to make the two names of SAML 1.1. */
function nameOf(attribute: Element): string {
  if (attribute.namespace === SAML2) return nameIn(attribute, 'Name');
  const name = nameIn(attribute, 'AttributeName');
  const namespace = trimmed(attribute.attribute('AttributeNamespace') ?? '');
  return namespace ? `${namespace}/${name}` : name;
}

function valueOf(value: Element): string {
  return descendantsAndSelf(value)
    .map(({ text }) => trimmed(text))
    .filter(Boolean)
    .join(' ');
}
