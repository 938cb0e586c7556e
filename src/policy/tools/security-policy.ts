import { overlay } from '../../algorithms/choice.js';
import {
  tokenById,
  type Alternative,
  type Part,
  type PasswordType,
  type SignatureRequirement,
  type TokenRequirement,
  type X509Requirement,
} from '../../requirements/index.js';
import { ADDRESSING_NAMESPACES } from '../../soap/index.js';
import { tag, type Attributes, type Markup } from '../../xml/index.js';
import { reversedName } from '../checks/names.js';
import { isSharedSecret } from '../definition/replies.js';
import { CXF_SUITES, SOAPSEAL_SUITES, SP11, SP12, WSAW, WSP12, WSP15 } from '../standard/namespaces.js';

interface Node {
  readonly name: string;
  readonly attributes: Attributes;
  readonly content: string | readonly Node[];
}

type Child = Node | false | undefined | readonly Child[];

function nodesOf(child: Child): Node[] {
  return Array.isArray(child) ? child.flatMap(nodesOf) : child ? [child as Node] : [];
}

const node = (name: string, attributes: Attributes = {}, ...children: Child[]): Node => ({
  name,
  attributes,
  content: nodesOf(children),
});
const sp = (name: string, ...children: Child[]): Node => node(`sp:${name}`, {}, children);
const nested = (...children: Child[]): Node => node('wsp:Policy', {}, children);
const holding = (name: string, ...children: Child[]): Node => sp(name, nested(children));
const choice = (branches: readonly Child[]): Child =>
  branches.length === 1
    ? branches[0]
    : node(
        'wsp:ExactlyOne',
        {},
        branches.map((branch) => node('wsp:All', {}, branch)),
      );

function render({ name, attributes, content }: Node, margin: string): Markup {
  if (typeof content === 'string') return tag(name, attributes, content);
  const lines = content.map((child) => [`${margin}  `, render(child, `${margin}  `)]);
  return tag(name, attributes, lines.length > 0 && [lines, margin]);
}

const REFERENCES: Readonly<Record<string, string>> = {
  ski: 'RequireKeyIdentifierReference',
  thumbprint: 'RequireThumbprintReference',
  'issuer-serial': 'RequireIssuerSerialReference',
  embedded: 'RequireEmbeddedTokenReference',
};
const LAYOUTS = { strict: 'Strict', lax: 'Lax', 'timestamp-first': 'LaxTsFirst', 'timestamp-last': 'LaxTsLast' };
const ANY_CERTIFICATE: X509Requirement = { kind: 'x509', id: '', owner: 'recipient' };

/** The suite that is nearest to what the alternative sends: a standard one, unless it encrypts with AES-GCM. */
function suiteOf({ algorithms, signatures, encryptions }: Alternative): Node {
  const { digest, signature, canonicalization } = overlay(algorithms, signatures[0]?.algorithms) ?? {};
  const { cipher, keyWrap } = overlay(algorithms, encryptions[0]?.algorithms) ?? {};
  const family = cipher?.[0] === 'tripledes-cbc' ? 'TripleDes' : `Basic${/\d+/.exec(cipher?.[0] ?? '')?.[0] ?? 256}`;
  const isSha1 = digest?.[0] === 'sha1' && (signature?.[0] ?? 'sha1').endsWith('sha1');
  const isRsa15 = keyWrap?.[0] === 'rsa-1_5';
  const isGcm = encryptions.length > 0 && !isRsa15 && (cipher?.[0]?.endsWith('gcm') ?? true);
  const hash = isSha1 ? '' : 'Sha256';
  const suite = isGcm
    ? node(`suite:${family}GCM${hash}`, { 'xmlns:suite': isSha1 ? CXF_SUITES : SOAPSEAL_SUITES })
    : sp(`${family}${hash}${isRsa15 ? 'Rsa15' : ''}`);
  return holding('AlgorithmSuite', suite, canonicalization?.[0] === 'c14n' && sp('InclusiveC14N'));
}

function partsOf(verb: 'Signed' | 'Encrypted' | 'Required', parts: readonly Part[]): Child {
  const header = (Namespace: string, Name?: string): Node => node('sp:Header', { Name, Namespace });
  const named = nodesOf(
    parts.map((part): Child => {
      if (part.kind === 'header') return header(part.namespace, part.name);
      if (verb === 'Required') return undefined;
      return part.kind === 'addressing'
        ? Object.values(ADDRESSING_NAMESPACES).map((uri) => header(uri))
        : part.kind === 'body' && sp('Body');
    }),
  );
  const elements = parts.map((part) => {
    if (part.kind !== 'xpath' || verb === 'Required') return undefined;
    const declarations = Object.entries(part.namespaces).map(([prefix, uri]) => [`xmlns:${prefix}`, uri]);
    const path = { name: 'sp:XPath', attributes: Object.fromEntries(declarations), content: part.expression };
    return sp(`${verb === 'Encrypted' && part.content ? 'Content' : ''}${verb}Elements`, path);
  });
  return [named.length > 0 && sp(`${verb}Parts`, named), elements];
}

/** Other stacks know only the salted key of a user, which goes without a password. */
function withSaltedKeys(alternative: Alternative): Alternative {
  const keys = new Set([...alternative.signatures, ...alternative.encryptions].map(({ token }) => token));
  const tokens = alternative.tokens.map((token): TokenRequirement =>
    token.kind === 'username' && keys.has(token.id) ? { ...token, password: ['none'] } : token,
  );
  return { ...alternative, tokens };
}

/** Writes the nearest WS-SecurityPolicy. What that leaves out or adds is found by loading it again. */
export class SecurityPolicyWriter {
  /** Version 1.1 is the one that goes with the derived keys and contexts of WSE 3.0. */
  readonly #is11: boolean;
  readonly #namespace: string;

  constructor(version: '1.1' | '1.2') {
    this.#is11 = version === '1.1';
    this.#namespace = this.#is11 ? SP11 : SP12;
  }

  /** Each request comes with its reply, if it has one. */
  document(exchanges: readonly (readonly [Alternative, Alternative | undefined])[]): string {
    const namespaces = { 'xmlns:wsp': this.#is11 ? WSP12 : WSP15, 'xmlns:sp': this.#namespace };
    const branches = exchanges.map(([request, reply]) => this.#assertions(request, reply));
    return `${render(node('wsp:Policy', namespaces, choice(branches)), '\n')}\n`;
  }

  #assertions(original: Alternative, reply: Alternative | undefined): Child {
    const request = withSaltedKeys(original);
    const [main, ...further] = request.signatures;
    const [encryption] = request.encryptions;
    const [signer, encrypter] = [main, encryption].map((use) => use && tokenById(request, use.token));
    const binding = this.#binding(request, reply, signer, encrypter);
    const others = request.tokens.filter(
      (token) => token.owner === 'sender' && token !== signer && token !== encrypter,
    );
    const context = request.tokens.find((token) => token.kind === 'securityContext');
    const confirms = reply?.signatureConfirmation === true;
    const isWss11 = confirms || [signer, encrypter].some((token) => token?.kind === 'encryptedKey');
    const version = request.addressing?.version;
    const addressing =
      version === '2004/08' ? `${ADDRESSING_NAMESPACES[version]}/policy` : version === '2005/08' && WSAW;
    return [
      binding,
      others.map((token) =>
        this.#supporting(
          token,
          request,
          further.find((signature) => signature.token === token.id),
        ),
      ),
      main &&
        partsOf(
          'Signed',
          request.signatures.flatMap(({ token, parts }) => (token === main.token ? parts : [])),
        ),
      encryption &&
        partsOf(
          'Encrypted',
          request.encryptions.flatMap(({ token, parts }) => (token === encryption.token ? parts : [])),
        ),
      partsOf(
        'Required',
        request.required.map(({ part }) => part),
      ),
      (signer ?? encrypter) &&
        holding(
          isWss11 ? 'Wss11' : 'Wss10',
          ['KeyIdentifier', 'IssuerSerial', ...(isWss11 ? ['Thumbprint', 'EncryptedKey'] : [])].map((form) =>
            sp(`MustSupportRef${form}`),
          ),
          confirms && sp('RequireSignatureConfirmation'),
        ),
      context &&
        holding(
          this.#is11 ? 'Trust10' : 'Trust13',
          sp('MustSupportIssuedTokens'),
          sp('RequireClientEntropy'),
          sp('RequireServerEntropy'),
        ),
      addressing !== false && node('wsap:UsingAddressing', { 'xmlns:wsap': addressing }),
    ];
  }

  #binding(
    request: Alternative,
    reply: Alternative | undefined,
    signer?: TokenRequirement,
    encrypter?: TokenRequirement,
  ): Child {
    const { signatures, encryptions, transport, timestamp } = request;
    const common = [suiteOf(request), holding('Layout', sp(LAYOUTS[request.layout ?? 'lax']))];
    if (!signer && !encrypter) {
      const certificate = transport?.clientCertificate === true;
      const https = this.#is11
        ? node('sp:HttpsToken', { RequireClientCertificate: String(certificate) })
        : holding('HttpsToken', certificate && sp('RequireClientCertificate'));
      return (
        transport?.tls &&
        holding('TransportBinding', holding('TransportToken', https), common, timestamp && sp('IncludeTimestamp'))
      );
    }
    const signed = signatures[0]?.parts ?? [];
    const properties = [
      common,
      signer && (timestamp?.required || signed.some(({ kind }) => kind === 'timestamp')) && sp('IncludeTimestamp'),
      request.order === 'encrypt-then-sign' && sp('EncryptBeforeSigning'),
      encryptions.some(({ parts }) => parts.some(({ kind }) => kind === 'signature')) && sp('EncryptSignature'),
      signed.some((part) => part.kind === 'token' && part.token === signer?.id) && sp('ProtectTokens'),
    ];
    if (signer && !isSharedSecret(signer)) {
      const replySigner = reply?.signatures[0] && tokenById(reply, reply.signatures[0].token);
      const server =
        encrypter && (encrypter.kind === 'x509' || encrypter.kind === 'encryptedKey') ? encrypter : ANY_CERTIFICATE;
      return holding(
        'AsymmetricBinding',
        holding('InitiatorToken', this.#token(signer.kind === 'any' ? { ...signer, kind: 'x509' } : signer)),
        holding('RecipientToken', this.#token(server, replySigner?.include === false ? 'Never' : 'AlwaysToInitiator')),
        properties,
      );
    }
    const tokens =
      signer && encrypter && signer !== encrypter
        ? [holding('SignatureToken', this.#token(signer)), holding('EncryptionToken', this.#token(encrypter))]
        : holding('ProtectionToken', this.#token((signer ?? encrypter)!));
    return holding('SymmetricBinding', tokens, properties);
  }

  #supporting(token: TokenRequirement, request: Alternative, own: SignatureRequirement | undefined): Child {
    const covers = ({ parts }: { parts: readonly Part[] }): boolean =>
      parts.some((part) =>
        part.kind === 'token' ? part.token === token.id : part.kind === 'usernameTokens' && token.kind === 'username',
      );
    const endorses = own && (token.kind !== 'x509' || own.parts.some(({ kind }) => kind === 'signature'));
    const kind = [
      request.signatures.slice(0, 1).some(covers) || (request.transport?.tls && request.signatures.length === 0)
        ? 'Signed'
        : '',
      endorses ? 'Endorsing' : '',
      !this.#is11 && request.encryptions.some(covers) ? 'Encrypted' : '',
    ];
    return holding(`${kind.join('')}SupportingTokens`, this.#token(token), own && partsOf('Signed', own.parts));
  }

  #token(token: TokenRequirement, inclusion?: string): Child {
    const isCarried = token.include ?? (token.owner === 'sender' && token.kind !== 'encryptedKey');
    const attributes = {
      'sp:IncludeToken': `${this.#namespace}/IncludeToken/${inclusion ?? (isCarried ? 'AlwaysToRecipient' : 'Never')}`,
    };
    const derived = token.derivedKeys && sp('RequireDerivedKeys');
    switch (token.kind) {
      case 'encryptedKey':
        return this.#token({ ...token.wrappedFor, derivedKeys: token.derivedKeys }, inclusion);
      case 'x509': {
        const { issuer, pkiPath } = token;
        const reference = REFERENCES[token.reference ?? ''];
        const issuerName = !this.#is11 &&
          issuer?.match === 'exact' && { ...sp('IssuerName'), content: reversedName(issuer.value) };
        const form = sp(pkiPath ? 'WssX509PkiPathV1Token10' : 'WssX509V3Token10');
        return node(
          'sp:X509Token',
          attributes,
          issuerName,
          nested(derived, reference !== undefined && sp(reference), form),
        );
      }
      case 'username': {
        const written = (form: PasswordType): Child =>
          form !== 'text' && sp(form === 'digest' ? 'HashPassword' : 'NoPassword');
        const forms = this.#is11 ? [] : choice((token.password ?? (['digest', 'text'] as const)).map(written));
        return node('sp:UsernameToken', attributes, nested(derived, forms, sp('WssUsernameToken10')));
      }
      case 'kerberos':
        return node(
          'sp:KerberosToken',
          attributes,
          nested(derived, sp(`Wss${token.form === 'raw' ? '' : 'Gss'}KerberosV5ApReqToken11`)),
        );
      case 'securityContext': {
        const { request, response } = token.bootstrap ?? {};
        const handshakes = request?.alternatives.map((asked) => this.#assertions(asked, response?.alternatives[0]));
        const bootstrap = handshakes && holding('BootstrapPolicy', choice(handshakes));
        return node('sp:SecureConversationToken', attributes, nested(derived, bootstrap));
      }
      default:
        return undefined;
    }
  }
}
