import { quote } from '../../errors.js';
import type { Alternative, Layout, ProtectionOrder } from '../../requirements/index.js';
import type { Element } from '../../xml/index.js';
import { parseBoolean } from '../checks/values.js';
import type { Assertion } from './algebra.js';
import { Refusal, type Assertions } from './assertions.js';
import { attributeOf } from './normalize.js';
import { readSuite, type Suite } from './suites.js';
import { readToken, TOKEN_NAMES, type TokenAssertion, type TokenContext } from './tokens.js';
import { WCF_HTTP } from './vendors.js';

/** A token of the binding. Its id is the same in a request and in the reply. */
export interface BindingToken extends TokenAssertion {
  readonly id: string;
}

export interface Binding {
  readonly element: Element;
  readonly kind: 'transport' | 'symmetric' | 'asymmetric';
  readonly suite?: Suite;
  readonly layout?: Layout;
  readonly timestamp: boolean;
  readonly transport?: Alternative['transport'];
  readonly order?: ProtectionOrder;
  readonly encryptSignature?: boolean;
  readonly protectTokens?: boolean;
  readonly entireHeadersAndBody?: boolean;
  /** The tokens that sign and encrypt this message. */
  readonly signer?: BindingToken;
  readonly encrypter?: BindingToken;
}

const KINDS = {
  TransportBinding: 'transport',
  SymmetricBinding: 'symmetric',
  AsymmetricBinding: 'asymmetric',
} as const;
const LAYOUTS = { Strict: 'strict', Lax: 'lax', LaxTsFirst: 'timestamp-first', LaxTsLast: 'timestamp-last' } as const;
const ORDERS = { SignBeforeEncrypting: 'sign-then-encrypt', EncryptBeforeSigning: 'encrypt-then-sign' } as const;

export function readBinding(assertions: Assertions, context: TokenContext): Binding | undefined {
  const assertion = assertions.one(Object.keys(KINDS));
  if (!assertion) return undefined;
  const { element } = assertion;
  const kind = KINDS[element.name as keyof typeof KINDS];
  const binding = assertions.within(assertion, (nested): Binding => {
    const suite = readSuite(nested);
    const layout = nested.within(nested.one(['Layout']), (layouts) => layouts.pick(LAYOUTS));
    const timestamp = nested.has('IncludeTimestamp') || layout?.startsWith('timestamp') === true;
    const common = { element, kind, suite, layout, timestamp };
    if (kind === 'transport') return { ...common, transport: readTransport(nested, element) };
    const readTokens = kind === 'symmetric' ? symmetricTokens : asymmetricTokens;
    return {
      ...common,
      ...readTokens(nested, { ...context, suite }),
      order: nested.pick(ORDERS) ?? 'sign-then-encrypt',
      encryptSignature: nested.has('EncryptSignature'),
      protectTokens: nested.has('ProtectTokens'),
      entireHeadersAndBody: nested.has('OnlySignEntireHeadersAndBody'),
    };
  });
  if (kind !== 'transport' && !binding.suite) throw Refusal.of(element, 'needs an AlgorithmSuite');
  return binding;
}

/** WCF states HTTP authentication beside the binding, and not in its HttpsToken. */
export function readHttpAuthentication(assertions: Assertions): 'basic' | 'digest' | undefined {
  return assertions.pick({ BasicAuthentication: 'basic', DigestAuthentication: 'digest' } as const, [WCF_HTTP]);
}

/** WCF leaves TransportToken empty behind a proxy that ends TLS. The binding still relies on TLS. */
function readTransport(binding: Assertions, { location }: Element): Alternative['transport'] {
  return binding.within(binding.one(['TransportToken']), (tokens) => {
    const https = tokens.one(['HttpsToken']);
    const attribute = (https && attributeOf(https.element, 'RequireClientCertificate')) ?? 'false';
    const stated = parseBoolean(attribute);
    if (stated === undefined) {
      throw Refusal.of(https!.element, `needs true or false in RequireClientCertificate, not ${quote(attribute)}`);
    }
    return tokens.within(
      https,
      (nested) => ({
        tls: true,
        clientCertificate: nested.has('RequireClientCertificate') || stated || undefined,
        httpAuthentication: nested.pick({
          HttpBasicAuthentication: 'basic',
          HttpDigestAuthentication: 'digest',
        } as const),
        location,
      }),
      ['@RequireClientCertificate', '@IncludeToken'],
    );
  });
}

type Tokens = Pick<Binding, 'signer' | 'encrypter'>;

function symmetricTokens(binding: Assertions, context: TokenContext): Tokens {
  return readPair(binding, context, 'ProtectionToken', 'SignatureToken', 'EncryptionToken');
}

/** A party signs with its own token, and is encrypted to with its own token. */
function asymmetricTokens(binding: Assertions, context: TokenContext): Tokens {
  const parties = ['Initiator', 'Recipient'].map((party) =>
    readPair(binding, context, `${party}Token`, `${party}SignatureToken`, `${party}EncryptionToken`),
  );
  const [sender, recipient] = binding.reading.direction === 'request' ? parties : parties.reverse();
  return { signer: sender!.signer, encrypter: recipient!.encrypter };
}

/** One token for both uses, or one for each. */
function readPair(binding: Assertions, context: TokenContext, both: string, signs: string, encrypts: string): Tokens {
  const [shared, signer, encrypter] = [both, signs, encrypts].map((name) => {
    const holder = binding.one([name]);
    return holder && readHeld(holder, binding, context);
  });
  const separate = signer ?? encrypter;
  if (shared && separate) throw Refusal.of(separate.element, `cannot have a role of its own beside ${both}`);
  return { signer: shared ?? signer, encrypter: shared ?? encrypter };
}

function readHeld(holder: Assertion, binding: Assertions, context: TokenContext): BindingToken {
  const token = binding.within(holder, (nested) => {
    const held = nested.one(TOKEN_NAMES);
    return held && readToken(held, nested, context);
  });
  if (!token) throw Refusal.of(holder.element, 'holds no token');
  return { ...token, id: holder.element.name };
}
