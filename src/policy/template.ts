import { quote } from '../errors.js';
import type { AttributeClaim, IssuedRequirement } from '../requirements/index.js';
import type { Element } from '../xml/index.js';
import { compact, parseBoolean } from './checks/values.js';

type Stated = Pick<IssuedRequirement, 'saml' | 'keyType'>;
type Demands = Stated & Pick<IssuedRequirement, 'keySize' | 'claims' | 'unverifiable'>;

const KEY_TYPES = new Map<string | undefined, IssuedRequirement['keyType']>([
  ['Bearer', 'bearer'],
  ['NoProofKey', 'bearer'],
  ['SymmetricKey', 'symmetric'],
  ['PublicKey', 'public'],
]);

/** These tell the token service how to work. They say nothing of the subject or of the kind of token. */
const FOR_THE_ISSUER = new Set([
  ...['Canonicalization', 'ComputedKey', 'Encryption', 'KeyWrap', 'Signature'].map((use) => `${use}Algorithm`),
  ...'SignWith EncryptWith Encryption ProofEncryption UseKey Entropy RequestType AppliesTo'.split(' '),
  ...'Lifetime AllowPostdating Renewing Forwardable Delegatable DelegateTo AdditionalContext'.split(' '),
]);

/** CardSpace's identity dialect, and the authorization dialect of WS-Federation 1.1 and 1.2. */
const DIALECTS = [
  'http://schemas.xmlsoap.org/ws/2005/05/identity',
  // Metro keeps the namespace of CardSpace's previews.
  'http://schemas.microsoft.com/ws/2005/05/identity',
  'http://schemas.xmlsoap.org/ws/2006/12/authorization/authclaims',
  'http://docs.oasis-open.org/wsfed/authorization/200706/authclaims',
];
const FOR_DISPLAY = ['DisplayName', 'Description', 'DisplayValue'];

/**
 * What the children of a RequestSecurityTokenTemplate demand of the token, on top of what is `stated` beside them. An
 * item that is not understood can still be sent to a token service, so it stops only the verifier.
 */
export function templateDemands(items: readonly Element[], stated: Stated): Demands {
  let { saml, keyType } = stated;
  let keySize: number | undefined;
  let unverifiable: string | undefined;
  const claims: AttributeClaim[] = [];

  function read({ name, text }: Element): boolean {
    const value = text.trim();
    if (name === 'TokenType') {
      const major = /(?:#SAMLV|:SAML:)([12])\.[01](?::assertion)?$/.exec(value)?.[1];
      const version = major === '1' ? '1.1' : '2.0';
      return major !== undefined && (saml ??= version) === version;
    }
    if (name === 'KeyType') {
      const type = KEY_TYPES.get(value.slice(value.lastIndexOf('/') + 1));
      return type !== undefined && (keyType ??= type) === type;
    }
    if (name !== 'KeySize' || !/^\d+$/.test(value)) return FOR_THE_ISSUER.has(name);
    keySize = Math.max(keySize ?? 0, Number(value));
    return true;
  }

  for (const item of items.flatMap((each) => (each.name === 'SecondaryParameters' ? each.children : each))) {
    if (item.name !== 'Claims') {
      if (!read(item)) unverifiable ??= `the ${quote(item.name)} ${quote(item.text.trim())}`;
      continue;
    }
    const dialect = item.attributes.find(({ name }) => name === 'Dialect')?.value.trim();
    if ((dialect !== undefined && !DIALECTS.includes(dialect)) || item.text.trim() !== '') {
      unverifiable ??= `Claims of the dialect ${quote(dialect ?? '')}`;
      continue;
    }
    for (const child of item.children) {
      const found = readClaim(child);
      if (!found) unverifiable ??= `the claim ${quote(child.attribute('Uri') ?? child.name)}`;
      for (const claim of found ?? []) claims.push(claim);
    }
  }
  return compact({ saml, keyType, keySize, unverifiable, claims: claims.length > 0 ? claims : undefined });
}

/** Undefined if it is not understood. An optional claim demands nothing. ClaimValue is CXF's form for a value. */
function readClaim(claim: Element): AttributeClaim[] | undefined {
  const type = claim.attribute('Uri')?.trim();
  const isKnown =
    ['ClaimType', 'ClaimValue'].includes(claim.name) && DIALECTS.some((uri) => uri.startsWith(claim.namespace || '#'));
  if (!isKnown || !type) return undefined;
  if (parseBoolean(claim.attribute('Optional') ?? '')) return [];
  const values = claim.children.filter(({ name }) => !FOR_DISPLAY.includes(name));
  const isPlain =
    claim.text.trim() === '' &&
    claim.attributes.every(({ name }) => name === 'Uri' || name === 'Optional') &&
    values.every(({ name, firstChild }) => name === 'Value' && !firstChild);
  if (!isPlain) return undefined;
  return values.length > 0 ? values.map(({ text }) => ({ type, value: text.trim() })) : [{ type }];
}
