import { WSA_2004_08, WSA_2005_08 } from '../../soap/index.js';
import type { Element } from '../../xml/index.js';
import type { Assertion, Choice } from './algebra.js';
import type { Assertions } from './assertions.js';
import { readProtections, type NamedPart, type Protections } from './parts.js';
import { readSuite, type Suite } from './suites.js';
import { readToken, TOKEN_NAMES, type TokenAssertion, type TokenContext } from './tokens.js';

/** The eight kinds. Those that prove the most come first. */
export const SUPPORTING_NAMES = ['Signed', 'SignedEndorsing', 'Endorsing', ''].flatMap((kind) => [
  `${kind}EncryptedSupportingTokens`,
  `${kind}SupportingTokens`,
]);

export interface SupportingTokens {
  readonly element: Element;
  readonly signed: boolean;
  readonly endorsing: boolean;
  readonly encrypted: boolean;
  readonly tokens: readonly TokenAssertion[];
  readonly suite?: Suite;
  readonly protections: Protections;
}

export function readSupporting(assertion: Assertion, parent: Assertions, context: TokenContext): SupportingTokens {
  const { element } = assertion;
  return parent.within(assertion, (nested) => {
    const suite = readSuite(nested);
    const own = { ...context, suite: suite ?? context.suite };
    return {
      element,
      signed: element.name.includes('Signed'),
      endorsing: element.name.includes('Endorsing'),
      encrypted: element.name.includes('Encrypted'),
      tokens: nested.all(TOKEN_NAMES).map((token) => readToken(token, nested, own)),
      suite,
      protections: readProtections(nested),
    };
  });
}

/** Whether WCF's optional RSA key is among the assertions. */
export function holdsRsaKey(choice: Choice): boolean {
  return choice.some(
    ({ element: { name }, nested }) => name === 'RsaToken' || name === 'KeyValueToken' || holdsRsaKey(nested ?? []),
  );
}

/**
 * The further parts that a token signs under a transport binding. Where WCF offers an RSA key it lists the To header
 * for every endorsing token, but it signs To, and resolves a reference to it, only with an asymmetric key.
 */
export function partsSignedOverTls(
  { protections }: SupportingTokens,
  { claims }: TokenAssertion,
  offersRsaKey: boolean,
): readonly NamedPart[] {
  const symmetric = claims.kind === 'issued' ? claims.keyType === 'symmetric' : claims.kind !== 'x509';
  if (!symmetric || !offersRsaKey) return protections.signed;
  return protections.signed.filter(
    ({ part }) =>
      !(part.kind === 'header' && part.name === 'To' && [WSA_2005_08, WSA_2004_08].includes(part.namespace)),
  );
}
