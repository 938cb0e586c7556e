import { quote } from '../errors.js';
import { distinct } from '../policy/checks/values.js';
import { toPolicy } from '../policy/definition/index.js';
import type * as D from '../policy/definition/types.js';
import { isAddressingHeader, WSU } from '../soap/index.js';
import type { Examination } from './examine.js';
import { definePart, senderNotes } from './infer-parts.js';
import { cannotInfer, TokenDrafts, type KeyOrigin } from './infer-tokens.js';
import type {
  InspectedAlgorithm,
  InspectedEncryption,
  InspectedPart,
  InspectedReference,
  InspectedSignature,
  InspectedToken,
} from './report.js';
import { keyChain } from './token-index.js';

export interface InferredPolicy {
  readonly policy: D.PolicyDefinition;
  /** What the sample cannot show, what was guessed, and what must be set outside the policy. */
  readonly notes: readonly string[];
}

type Signing = D.ProtectionDefinition & { readonly id?: string };

/** The addressing headers that an enforcer writes when the policy requires them. */
const SUPPLIED = ['Action', 'MessageID', 'To', 'ReplyTo', 'From'];
/** A UsernameToken is smaller than this, and a Signature is larger. */
const SIGNATURE_BYTES = 900;

function names(algorithms: readonly (InspectedAlgorithm | undefined)[]): string | string[] | undefined {
  const unknown = algorithms.find((each) => each && !each.known);
  if (unknown) throw cannotInfer(`it uses the algorithm ${quote(unknown.name)}, which soapseal does not implement`);
  const found = [...new Set(algorithms.flatMap((each) => each?.name ?? []))];
  return found.length > 1 ? found : found[0];
}

function oneOrMore<T>(items: T[]): T | T[] | undefined {
  return items.length > 1 ? items : items[0];
}

export function infer(examination: Examination): InferredPolicy {
  return new Inference(examination).run();
}

class Inference {
  readonly #sample: Examination;
  readonly #notes = new Set<string>();
  readonly #drafts: TokenDrafts;
  readonly #security: InspectedPart;
  /** In the order they were made, so that an endorsing signature follows the one that it signs. */
  readonly #signatures: InspectedSignature[];
  /** The tokens that neither sign nor encrypt. */
  readonly #further: D.TokenDefinition[] = [];

  constructor(sample: Examination) {
    const { securityHeaders, signatures } = sample.inspection;
    const header = securityHeaders.find(({ role }) => role === undefined) ?? securityHeaders[0];
    if (!header?.children.length) throw cannotInfer('it has no Security header, or an empty one');
    if (securityHeaders.length > 1) this.#notes.add('The sample has several Security headers. The policy is for one.');
    this.#sample = sample;
    this.#drafts = new TokenDrafts(sample.inspection, this.#notes);
    this.#security = header.part;
    const own = signatures.filter(({ part }) => this.#isOwn(part));
    const endorses = ({ references }: InspectedSignature): number =>
      Number(references.some(({ part }) => own.some((other) => other.part === part)));
    this.#signatures = own.sort((a, b) => endorses(a) - endorses(b));
  }

  /** Whether it stands, or stood before it was decrypted, in the chosen Security header. */
  #isOwn(part: InspectedPart | undefined): boolean {
    const { specimen } = this.#sample;
    return part !== undefined && specimen.elementOf(part).parent === specimen.elementOf(this.#security);
  }

  run(): InferredPolicy {
    const { inspection, specimen } = this.#sample;
    const signers = this.#signatures.map(({ key, label }) => this.#drafts.use(this.#drafts.origin(key, label), 'sign'));
    const hidden = inspection.encryptions.filter(({ part, decrypted }) => !decrypted && this.#isOwn(part));
    const guessed = this.#signatures.length === 0 && hidden.some(({ bytes }) => bytes >= SIGNATURE_BYTES);
    const guess = guessed ? this.#guessSignature() : undefined;
    const groups = this.#encryptionGroups();
    const sign = guess ? [guess] : this.#signatures.map((signature, at) => this.#signing(signature, signers[at]!));
    const encrypt = groups.map(({ token, members }) => this.#encrypting(token, members, sign.length > 0));
    for (const token of inspection.tokens) {
      if (this.#isOwn(token.part) && this.#isSupporting(token)) this.#mention(token);
    }

    const timestamp = inspection.timestamps.find(({ part }) => this.#isOwn(part));
    const lifetime = Math.round(timestamp?.lifetime ?? 0);
    const signed = this.#signatures.flatMap(({ references }) => references.flatMap(({ part }) => part ?? []));
    const addressing = signed.filter(
      (part) =>
        part.position === 'header' && SUPPLIED.includes(part.name) && isAddressingHeader(specimen.elementOf(part)),
    );
    const keyWraps = inspection.tokens.map((token) =>
      token.kind === 'encryptedKey' && this.#isOwn(token.part) ? token.keyWrap : undefined,
    );
    const keyWrap = names(keyWraps) as D.AlgorithmsDefinition['keyWrap'];
    const confirms = inspection.parts.some(({ part }) => part.name === 'SignatureConfirmation' && this.#isOwn(part));
    const draft: D.PolicyDefinition = {
      version: 1,
      timestamp: timestamp && (lifetime > 0 ? { lifetime } : true),
      tokens: this.#further.length > 0 ? this.#further : undefined,
      sign: oneOrMore(sign),
      encrypt: oneOrMore(encrypt),
      order: inspection.order,
      algorithms: keyWrap && { keyWrap },
      require: addressing.length > 0 ? distinct(addressing.map((part) => definePart(part, specimen))) : undefined,
      signatureConfirmation: confirms || undefined,
    };
    const policy = JSON.parse(JSON.stringify(draft)) as D.PolicyDefinition;
    // Whatever the sample is, what is written must load.
    toPolicy(policy);
    return { policy, notes: [...this.#notes, ...this.#closingNotes()] };
  }

  #isSupporting(token: InspectedToken): boolean {
    if (token.kind === 'unknown') this.#notes.add(`The policy leaves out the unknown token ${quote(token.type)}.`);
    const isSource = this.#sample.inspection.tokens.some(({ source }) => source?.token === token.label);
    return !isSource && !['unknown', 'encryptedKey', 'derivedKey'].includes(token.kind);
  }

  /** The id of a token that is named as a part, or just has to be there. */
  #mention(token: InspectedToken): string {
    if (!this.#drafts.has(token)) this.#further.push(this.#drafts.use({ token }) as D.TokenDefinition);
    return this.#drafts.idOf(token)!;
  }

  #signing(signature: InspectedSignature, token: D.TokenDefinition | string): Signing {
    const { label, algorithm, canonicalization, references } = signature;
    const parts = distinct(references.flatMap((reference) => this.#signedPart(reference) ?? []));
    if (parts.length === 0) throw cannotInfer(`${label} covers nothing that is in the envelope`);
    const transforms = references.flatMap((each) => (each.part ? each.transforms.slice(-1) : []));
    const algorithms = {
      signature: names([algorithm]),
      digest: names(references.map(({ digest }) => digest)),
      canonicalization: names([canonicalization]),
      transform: names(transforms.filter(({ name }) => name !== 'enveloped-signature')),
    };
    if (Array.isArray(algorithms.digest) || Array.isArray(algorithms.transform))
      this.#notes.add(`${label} mixes algorithms among its references. All are accepted, and the first is sent.`);
    if (references.some((each) => each.transforms.some(({ name }) => name === 'enveloped-signature')))
      this.#notes.add('The sample lists the enveloped-signature transform, which soapseal does not send.');
    const id = this.#signatures.length > 1 ? label : undefined;
    return { id, token, parts, algorithms: algorithms as D.AlgorithmsDefinition };
  }

  #signedPart({ part, uri, token: label, transforms }: InspectedReference): D.PartDefinition | undefined {
    const { inspection } = this.#sample;
    const transform = transforms.some(({ name }) => name === 'str-transform') || undefined;
    const token = inspection.tokens.find((each) => each.label === label);
    if (token && (transform || token.kind !== 'username')) return { token: this.#tokenPart(token), transform };
    if (part) return this.#elementPart(part, false);
    const isHiddenUser = inspection.encryptions.some((each) => this.#looksLikeUser(each));
    if (uri.startsWith('#') && isHiddenUser) return 'usernameToken';
    this.#notes.add(
      `The sample also signs ${quote(uri)}, which is not in the envelope in clear. The policy leaves it out.`,
    );
    return undefined;
  }

  #tokenPart(token: InspectedToken): string {
    const key = { style: 'direct', text: token.label, token: token.label } as const;
    return this.#mention(this.#drafts.origin(key, token.label).token);
  }

  #elementPart(part: InspectedPart, content: boolean): D.PartDefinition {
    const { inspection, specimen } = this.#sample;
    const signature = this.#signatures.find((each) => each.part === part);
    if (signature) return this.#signatures.length > 1 ? { signature: signature.label } : 'signature';
    const token = inspection.tokens.find((each) => each.part === part && each.kind !== 'username');
    return token ? { token: this.#tokenPart(token) } : definePart(part, specimen, content);
  }

  #looksLikeUser({ part, decrypted, bytes }: InspectedEncryption): boolean {
    return !decrypted && this.#isOwn(part) && bytes < SIGNATURE_BYTES;
  }

  /** An encrypted Signature leaves traces: a key that nothing else uses, and Ids on what it covers. */
  #guessSignature(): Signing {
    const { inspection, specimen } = this.#sample;
    const { tokens, encryptions, parts } = inspection;
    const busy = new Set(encryptions.flatMap(({ key }) => keyChain(tokens, key)));
    const idle = tokens.filter((token) => !busy.has(token) && ['derivedKey', 'x509'].includes(token.kind));
    const signer = idle.find(({ kind }) => kind === 'derivedKey') ?? idle[0];
    const key = signer && ({ style: 'direct', text: signer.label, token: signer.label } as const);
    const marked = parts
      .map(({ part }) => part)
      .filter(({ position, name }) => name !== 'EncryptedHeader' && (position !== 'security' || name === 'Timestamp'))
      .filter((part) => part.position === 'body' || specimen.elementOf(part).attribute('Id', WSU) !== undefined);
    this.#notes.add(
      "The Signature is encrypted, so its key and parts are guesses and its algorithms are soapseal's defaults. Give the recipient's key to read it.",
    );
    return {
      token: key
        ? this.#drafts.use(this.#drafts.origin(key, 'the Signature'), 'sign')
        : { kind: 'x509', include: false },
      parts: distinct(marked.map((part) => definePart(part, specimen))),
    };
  }

  /** What each key encrypts. A key that only encrypts, and only directly, is not a token to a policy. */
  #encryptionGroups(): { token: D.TokenDefinition | string; members: InspectedEncryption[] }[] {
    const { encryptions } = this.#sample.inspection;
    const groups = new Map<InspectedToken, { origin: KeyOrigin; members: InspectedEncryption[] }>();
    for (const encryption of encryptions.filter(({ part }) => !part.path.includes('Assertion/'))) {
      let origin = this.#drafts.origin(encryption.key, encryption.label);
      const { token, derived } = origin;
      if (token.kind === 'encryptedKey' && token.source && !derived && !this.#drafts.has(token))
        origin = this.#drafts.origin(token.source, token.label);
      if (!groups.has(origin.token)) groups.set(origin.token, { origin, members: [] });
      groups.get(origin.token)!.members.push(encryption);
    }
    return [...groups.values()].map(({ origin, members }) => {
      // A sample that is encrypted to its own signer still has two parties.
      const isBoth = origin.token.kind === 'x509' && this.#drafts.has(origin.token);
      return {
        members,
        token: this.#drafts.use(isBoth ? { ...origin, token: { ...origin.token } } : origin, 'encrypt'),
      };
    });
  }

  #encrypting(
    token: D.TokenDefinition | string,
    members: readonly InspectedEncryption[],
    isSigned: boolean,
  ): D.ProtectionDefinition {
    const parts = distinct(members.flatMap((encryption) => this.#encryptedPart(encryption, isSigned) ?? []));
    const algorithms = { cipher: names(members.map(({ cipher }) => cipher)) } as D.AlgorithmsDefinition;
    if (parts.length === 0) throw cannotInfer("it does not show what it encrypts; give the recipient's key");
    return { token, parts, algorithms };
  }

  #encryptedPart(encryption: InspectedEncryption, isSigned: boolean): D.PartDefinition | undefined {
    const { part, mode, decrypted, label } = encryption;
    if (decrypted || mode === 'content') return this.#elementPart(part, mode === 'content');
    if (this.#looksLikeUser(encryption)) {
      this.#notes.add("By its size, an encrypted token is a UsernameToken. Give the recipient's key to read it.");
      if (!this.#further.some(({ id }) => id === 'hidden-user'))
        this.#further.push({ id: 'hidden-user', kind: 'username' });
      return 'usernameToken';
    }
    if (this.#isOwn(part) && isSigned) return 'signature';
    const { specimen } = this.#sample;
    const host = specimen.elementOf(part).parent!;
    if (part.position === 'nested') {
      this.#notes.add(
        `${label} hides an element whose name is unknown. The policy encrypts every child of ${host.name}.`,
      );
      const parent = definePart(specimen.part(host), specimen, true);
      const namespaces = { soap: specimen.root.namespace };
      return typeof parent === 'object' && 'xpath' in parent
        ? { xpath: `${parent.xpath}/*`, namespaces: parent.namespaces }
        : { xpath: '/soap:Envelope/soap:Body/*', namespaces };
    }
    this.#notes.add(`${label} hides a header whose name is unknown. Add it to "encrypt", or give the recipient's key.`);
    return undefined;
  }

  #closingNotes(): string[] {
    const { findings, tokens, securityHeaders, timestamps } = this.#sample.inspection;
    const has = (code: string): boolean => findings.some((finding) => finding.code === code);
    const oaep = tokens.flatMap((token) => (token.kind === 'encryptedKey' && token.oaepDigest ? [token] : []));
    const lists = this.#signatures.flatMap((signature) => [signature, ...signature.references]);
    const prefixes = [...new Set(lists.flatMap((each) => each.prefixes ?? []))];
    return [
      findings.some(({ severity }) => severity === 'error') &&
        'The sample has errors of its own; "soapseal inspect" lists them.',
      has('legacy-algorithm') && 'The policy names legacy algorithms, and so allows them.',
      has('unsigned') && 'The sample leaves its Body or Timestamp unsigned, and so does the policy.',
      timestamps.some(({ expires }) => !expires) && "The sample's Timestamp has no Expires. soapseal always sends one.",
      ...oaep.map(
        ({ oaepDigest, oaepMask }) =>
          (oaepDigest !== 'sha1' || oaepMask !== 'sha1') &&
          `RSA-OAEP uses the digest ${oaepDigest} and the mask ${oaepMask}. Set algorithms.oaepDigest and algorithms.oaepMask to match.`,
      ),
      ...senderNotes(
        securityHeaders.find(({ part }) => part === this.#security)!,
        prefixes,
      ),
    ].filter((note) => note !== false);
  }
}
