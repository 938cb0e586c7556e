import { EnforcementError } from '../../errors.js';
import { onlyChild, WSSE11, WSU } from '../../soap/index.js';
import { parseXml, selfContained, type Element } from '../../xml/index.js';
import { readReference, type KeyReference } from '../reference.js';
import type { Token } from '../token.js';
import type { X509Credential } from '../x509.js';
import { readAssertion, trimmed } from './assertion.js';
import { unmetIssuedClaims, type IssuedFacts } from './claims.js';
import { assertionReference, isAssertion, meansAssertion } from './names.js';

export interface IssuedTokenFields {
  /** One element that declares every prefix it uses. */
  readonly xml: string | Uint8Array;
  readonly proofKey?: Buffer;
  readonly keyPair?: X509Credential;
  /** The SecurityTokenReference for a message that carries the token. */
  readonly attachedReference?: Element;
  /** The SecurityTokenReference for a message that does not. */
  readonly unattachedReference?: Element;
}

/** A token that is only carried needs no reference, so the lack of one shows only when it is written. */
const NO_REFERENCE: KeyReference = {
  form: 'markup',
  get content(): never {
    throw new EnforcementError('no-alternative', 'it refers to an opaque issued token that came with no reference');
  },
};

/** A SAML assertion, or any opaque or encrypted token, as its holder sends it: byte for byte. */
export function issuedToken(fields: IssuedTokenFields): Token {
  const { proofKey, keyPair, attachedReference, unattachedReference } = fields;
  const { root } = parseXml(fields.xml);
  const markup = selfContained(root);
  const assertion = isAssertion(root) ? readAssertion(root) : undefined;
  const nameId = assertion?.nameId;
  const facts: IssuedFacts = {
    version: assertion?.version,
    issuer: assertion?.issuer,
    subject: nameId && nameId.name !== 'EncryptedID' ? trimmed(nameId.text) : undefined,
    keyTypes: [proofKey ? 'symmetric' : keyPair ? 'public' : 'bearer'],
  };
  const given = [attachedReference, unattachedReference].flatMap((pointer) => (pointer ? readReference(pointer) : []));
  const [attached, unattached] = [attachedReference, unattachedReference].map((pointer) => pointer && copy(pointer));
  const ownId = root.attribute('Id', WSU) ?? root.attribute('Id');
  const certificate = keyPair?.chain[0];

  return {
    kind: 'issued',
    inclusion: 'default',
    principal: { kind: 'issued', name: facts.subject ?? assertion?.id ?? '', certificate },
    authenticated: !proofKey && !keyPair,
    secret: proofKey && (() => proofKey),
    publicKey: certificate?.publicKey,
    privateKey: keyPair?.key,
    unmet: (requirement) => unmetIssuedClaims(facts, requirement),
    matches: (reference) =>
      given.some((each) => sameTarget(each, reference)) ||
      (assertion !== undefined && meansAssertion(reference, assertion)),
    write: () => markup,
    standIn: () => root,
    reference(id, style) {
      const stated = id === undefined ? (unattached ?? attached) : (attached ?? unattached);
      if (stated) return stated;
      if (assertion) return assertionReference(assertion, style === 'direct');
      return ownId === undefined ? NO_REFERENCE : { form: 'uri', uri: `#${ownId}` };
    },
  };
}

function copy(pointer: Element): KeyReference {
  const tokenType = pointer.attribute('TokenType', WSSE11);
  return { form: 'markup', content: selfContained(onlyChild(pointer)), tokenType };
}

function sameTarget(a: KeyReference, b: KeyReference): boolean {
  if (a.form === 'uri' && b.form === 'uri') return a.uri === b.uri;
  if (a.form === 'name' && b.form === 'name') return a.name === b.name;
  return a.form === 'identifier' && b.form === 'identifier' && a.valueType === b.valueType && a.value === b.value;
}
