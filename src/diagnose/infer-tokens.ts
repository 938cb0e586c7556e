import { PolicyDocumentError, quote } from '../errors.js';
import type { TokenDefinition } from '../policy/definition/types.js';
import type { ReferenceStyle } from '../requirements/index.js';
import type { InspectedKey, InspectedToken, Inspection } from './report.js';
import { keyChain } from './token-index.js';

type Draft = { -readonly [K in keyof TokenDefinition]: TokenDefinition[K] } & Record<string, unknown>;

const STYLES: readonly ReferenceStyle[] = ['direct', 'issuer-serial', 'ski', 'thumbprint', 'certificate', 'embedded'];

const IDS: Readonly<Record<InspectedToken['kind'], string>> = {
  x509: 'sender',
  username: 'user',
  encryptedKey: 'key',
  derivedKey: 'derived',
  securityContext: 'context',
  kerberos: 'ticket',
  saml: 'assertion',
  namedKey: 'shared',
  unknown: 'unknown',
};

export function cannotInfer(problem: string): PolicyDocumentError {
  return new PolicyDocumentError('policy-unsupported', `no policy reproduces the sample: ${problem}`);
}

/** A key as a policy sees it: the token under any derived keys, and how the message points at that token. */
export interface KeyOrigin {
  readonly token: InspectedToken;
  readonly pointer: InspectedKey;
  readonly derived?: Extract<TokenDefinition['derivedKeys'], object>;
  readonly length?: number;
}

/** Turns the tokens of a sample into those of a policy. The first use of each describes it, and later ones name it. */
export class TokenDrafts {
  readonly #inspection: Inspection;
  readonly #notes: Set<string>;
  readonly #drafts = new Map<InspectedToken, Draft>();

  constructor(inspection: Inspection, notes: Set<string>) {
    this.#inspection = inspection;
    this.#notes = notes;
  }

  has(token: InspectedToken): boolean {
    return this.#drafts.has(token);
  }

  origin(key: InspectedKey, user: string): KeyOrigin {
    const chain = keyChain(this.#inspection.tokens, key);
    const at = chain.findIndex(({ kind }) => kind !== 'derivedKey');
    const [first] = chain;
    if (at < 0) throw cannotInfer(`the key of ${user} cannot be traced to a token (${key.text})`);
    if (at > 1) this.#notes.add('The sample derives keys from derived keys; the policy derives them once.');
    const origin = { token: chain[at]!, pointer: chain[at - 1]?.source ?? key };
    if (first?.kind === 'derivedKey') return { ...origin, derived: { version: first.version }, length: first.length };
    return key.impliedKey ? { ...origin, derived: { version: key.impliedKey, implied: true } } : origin;
  }

  /** Its id, once it has been described. */
  idOf(token: InspectedToken): string | undefined {
    return this.#drafts.get(token)?.id;
  }

  use(origin: Omit<KeyOrigin, 'pointer'> & Partial<KeyOrigin>, purpose?: 'sign' | 'encrypt'): TokenDefinition | string {
    const { token, pointer, derived, length } = origin;
    const known = this.#drafts.get(token);
    const draft = known ?? ({ id: this.#newId(token, purpose), ...this.#describe(token, pointer, purpose) } as Draft);
    this.#drafts.set(token, draft);
    if (derived) draft.derivedKeys ??= { ...derived, signatureBytes: purpose === 'sign' ? length : undefined };
    return known ? known.id! : (draft as TokenDefinition);
  }

  #newId({ kind }: InspectedToken, purpose: string | undefined): string {
    const stem = kind === 'x509' && purpose === 'encrypt' ? 'recipient' : IDS[kind];
    const taken = [...this.#drafts.values()].filter(({ id }) => id!.startsWith(stem)).length;
    return taken === 0 ? stem : `${stem}-${taken + 1}`;
  }

  #describe(token: InspectedToken, pointer: InspectedKey | undefined, purpose: string | undefined): TokenDefinition {
    const notes = this.#notes;
    const include = token.part?.position === 'security';
    switch (token.kind) {
      case 'x509':
        return this.#certificate(token, pointer, purpose);
      case 'username': {
        const { password, nonce, created, salted } = token;
        if (password === 'unknown') throw cannotInfer(`${token.label} has a password of an unknown Type`);
        if (password === 'text')
          notes.add('The password is sent as text. Unless it is encrypted, add "transport": "tls".');
        const key = purpose && (salted ? 'salted' : 'wse');
        const unproven = (password === 'none' && !purpose) || undefined;
        return { kind: 'username', password, nonce, created: created !== undefined, key: key || undefined, unproven };
      }
      case 'encryptedKey': {
        const recipient = token.source && this.origin(token.source, token.label);
        if (recipient?.token.kind !== 'x509') {
          notes.add('The sample is a reply that uses the key of its request. The policy describes such a request.');
          return { kind: 'encryptedKey' };
        }
        return { kind: 'encryptedKey', for: this.#certificate(recipient.token, recipient.pointer, 'encrypt') };
      }
      case 'kerberos':
        notes.add(
          'A sample does not show which service a ticket should be for. Add "serviceName" to the Kerberos token.',
        );
        return { kind: 'kerberos', form: token.form };
      case 'securityContext':
        notes.add('A sample does not show how its security context was opened. Infer "bootstrap" from that request.');
        return { kind: 'securityContext', version: token.version, include };
      case 'saml': {
        notes.add('A sample does not show where its assertion came from. Add the token service as "issuer".');
        const [holder] = keyChain(this.#inspection.tokens, token.source);
        const proof = holder?.kind === 'x509' || token.source?.style === 'unreadable' ? 'public' : 'symmetric';
        const keyType = token.confirmation === 'holder-of-key' || !token.part ? proof : 'bearer';
        return { kind: 'issued', saml: token.version, keyType };
      }
      case 'namedKey':
        return { kind: 'sharedKey', subject: token.name };
      default:
        throw cannotInfer(`${token.label} is of an unknown kind${'type' in token ? `, ${quote(token.type)}` : ''}`);
    }
  }

  #certificate(
    { part, pkiPath, certificates: [leaf] }: Extract<InspectedToken, { kind: 'x509' }>,
    pointer: InspectedKey | undefined,
    purpose: string | undefined,
  ): Extract<TokenDefinition, { kind: 'x509' }> {
    const whose = purpose === 'encrypt' ? "recipient's" : "sender's";
    const example = leaf ? `, such as the sample's ${quote(leaf.subject)}` : '';
    this.#notes.add(`The policy takes any certificate as the ${whose}. To name one, add "subject"${example}.`);
    if (leaf?.weak) this.#notes.add(`The sample's key is short (${leaf.key}). Such a key needs --allow weak-keys.`);
    return {
      kind: 'x509',
      include: purpose === 'encrypt' ? pointer?.style === 'direct' : part?.position === 'security',
      reference: STYLES.find((style) => style === pointer?.style),
      pkiPath: pkiPath || undefined,
      unproven: purpose ? undefined : true,
    };
  }
}
