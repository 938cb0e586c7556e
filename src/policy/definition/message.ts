import type { AlgorithmChoice } from '../../algorithms/tables.js';
import { quote } from '../../errors.js';
import { limitExceeded, type Budget } from '../../limits.js';
import {
  fingerprint,
  standsFor,
  withoutClaims,
  type Alternative,
  type EncryptionRequirement,
  type Part,
  type Rejection,
  type SignatureRequirement,
  type TokenRequirement,
} from '../../requirements/index.js';
import type { MessagePart } from '../../soap/index.js';
import { compact } from '../checks/values.js';
import { paid, payFor, payForPairs } from '../checks/work.js';
import { locationOf } from './locations.js';
import { fromRequest, isSharedSecret } from './replies.js';
import { MESSAGE } from './schema.js';
import { invalid } from './shapes.js';
import { compileToken, toArray, type TokenContext } from './tokens.js';
import type * as D from './types.js';

interface At<T> {
  readonly value: T;
  readonly path: string;
}

/** A definition and those around it, the outermost first, that make one alternative. */
type Layers = readonly At<D.MessageDefinition>[];

interface MessageContext extends TokenContext {
  /** In a reply, the tokens that the request may have. */
  readonly requestTokens: readonly TokenRequirement[];
}

const OWN_FIELDS = Object.keys(MESSAGE).filter((field) => field !== 'anyOf') as (keyof D.MessageDefinition)[];

export function compileMessage(value: D.MessageDefinition, path: string, context: MessageContext): Alternative[] {
  return branches([], { value, path }).map((layers) => {
    payForLayers(layers, context.budget);
    return paid(compileAlternative(layers, context), context.budget);
  });
}

/** The outer layers are read again for each alternative, and each token, signature and encryption meets all the rest. */
function payForLayers(layers: Layers, budget: Budget): void {
  const fields = layers.map(({ value }) => OWN_FIELDS.map((field) => value[field]));
  const uses = layers.flatMap(({ value }) => [value.tokens, value.sign, value.encrypt].flatMap(toArray<unknown>));
  payForPairs(uses.length, payFor(fields, budget), budget);
}

function branches(outer: Layers, layer: At<D.MessageDefinition>): Layers[] {
  const layers = [...outer, layer];
  const { anyOf } = layer.value;
  return anyOf?.flatMap((value, at) => branches(layers, { value, path: `${layer.path}.anyOf[${at}]` })) ?? [layers];
}

function gather<T>(
  layers: Layers,
  field: string,
  pick: (layer: D.MessageDefinition) => T | readonly T[] | undefined,
): At<T>[] {
  return layers.flatMap(({ value: layer, path }) => {
    const given = pick(layer);
    return toArray(given).map((value, at) => ({
      value,
      path: `${path}.${field}${Array.isArray(given) ? `[${at}]` : ''}`,
    }));
  });
}

/** The tokens of one alternative. Equal descriptions are one token, and each has an id of its own. */
class TokenTable {
  readonly #entries: { readonly described: TokenRequirement; readonly token: TokenRequirement }[] = [];
  readonly #byDescription = new Map<string, TokenRequirement>();
  readonly #context: MessageContext;

  constructor(context: MessageContext) {
    this.#context = context;
  }

  get tokens(): TokenRequirement[] {
    return this.#entries.map(({ token }) => token);
  }

  declare({ value, path }: At<D.TokenDefinition>, use?: 'sign' | 'encrypt'): TokenRequirement {
    const described = compileToken(value, path, use === 'encrypt', this.#context);
    const { limits } = this.#context.budget;
    const description = fingerprint(described);
    const known = this.#byDescription.get(description);
    if (known) return known;
    if (this.#entries.length >= limits.tokens) throw limitExceeded(limits, 'tokens', locationOf(value));
    let { id } = described;
    if (value.id !== undefined && this.#has(id)) throw invalid(`${path}.id`, `${quote(id)} names two different tokens`);
    for (let count = 2; this.#has(id); count++) id = `${described.id}-${count}`;
    const original = use && isSharedSecret(described) ? this.#inRequest(described) : undefined;
    const placed = compact({ ...described, id, location: locationOf(value) });
    const token = original ? fromRequest({ ...placed, id: original.id }) : placed;
    this.#entries.push({ described, token });
    this.#byDescription.set(description, token);
    return token;
  }

  find(id: string, path: string): TokenRequirement {
    const known = this.#entries.find(({ token, described }) => token.id === id || described.id === id);
    if (known) return known.token;
    const [original, ...others] = this.#requestTokens().filter((token) => token.id === id && token.owner === 'sender');
    if (!original) {
      const ids = this.tokens.map((token) => quote(token.id)).join(', ') || 'none';
      throw invalid(path, `names the token ${quote(id)}, which is not described; the ids are ${ids}`);
    }
    payForPairs(others.length, payFor(original, this.#context.budget), this.#context.budget);
    const token = fromRequest(others.every((each) => standsFor(each, original)) ? original : withoutClaims(original));
    this.#entries.push({ described: token, token });
    return token;
  }

  #has(id: string): boolean {
    return this.#entries.some(({ token }) => token.id === id);
  }

  #requestTokens(): readonly TokenRequirement[] {
    return paid(this.#context.requestTokens, this.#context.budget);
  }

  #inRequest(described: TokenRequirement): TokenRequirement | undefined {
    const { requestTokens, budget } = this.#context;
    payForPairs(requestTokens.length, payFor(described, budget), budget);
    const candidates = this.#requestTokens().filter((token) => !this.#has(token.id) && standsFor(token, described));
    return candidates.find((token) => token.id === described.id) ?? candidates[0];
  }
}

function compileMessagePart(part: D.MessagePartDefinition): MessagePart {
  if (typeof part === 'string') return { kind: part === 'usernameToken' ? 'usernameTokens' : part };
  if ('header' in part) {
    return compact({ kind: 'header', namespace: part.namespace, name: part.header === '*' ? undefined : part.header });
  }
  return compact({ kind: 'xpath', expression: part.xpath, namespaces: { ...part.namespaces }, content: part.content });
}

function compilePart(
  part: D.PartDefinition,
  path: string,
  tokens: TokenTable,
  earlier: readonly SignatureRequirement[],
): Part {
  if (part === 'signature' || (typeof part === 'object' && 'signature' in part)) {
    const signature = earlier.find(({ id }) => part === 'signature' || id === part.signature);
    if (!signature) throw invalid(path, 'names no signature that is made before it');
    return { kind: 'signature', signature: signature.id };
  }
  if (typeof part === 'object' && 'token' in part) {
    return compact({ kind: 'token', token: tokens.find(part.token, path).id, transform: part.transform });
  }
  return compileMessagePart(part);
}

function compileAlgorithms(...definitions: (D.AlgorithmsDefinition | undefined)[]): AlgorithmChoice | undefined {
  const slots = definitions.flatMap((definition) => Object.entries(compact(definition ?? {})));
  return slots.length > 0 ? Object.fromEntries(slots.map(([slot, names]) => [slot, toArray(names)])) : undefined;
}

function compileRejection({ value, path }: At<D.RejectionDefinition>, context: MessageContext): Rejection {
  if ('maxAge' in value) return { kind: 'age', maxAge: value.maxAge };
  if ('present' in value) return { kind: 'parts', parts: value.present.map(compileMessagePart) };
  const token = value.token && compileToken(value.token, `${path}.token`, 'encrypted' in value, context);
  if ('signed' in value) return compact({ kind: 'signature', token, parts: value.signed.map(compileMessagePart) });
  if ('encrypted' in value)
    return compact({ kind: 'encryption', token, parts: value.encrypted.map(compileMessagePart) });
  return { kind: 'token', token: token! };
}

function compileProtection(
  layers: Layers,
  context: MessageContext,
): Pick<Alternative, 'tokens' | 'signatures' | 'encryptions'> {
  const table = new TokenTable(context);
  const signs = gather<D.ProtectionDefinition & { id?: string }>(layers, 'sign', ({ sign }) => sign);
  const encrypts = gather<D.ProtectionDefinition>(layers, 'encrypt', ({ encrypt }) => encrypt);
  const declare = (
    use: 'sign' | 'encrypt',
    { value: { token }, path }: At<D.ProtectionDefinition>,
  ): TokenRequirement | string =>
    typeof token === 'string' ? token : table.declare({ value: token, path: `${path}.token` }, use);
  for (const token of gather<D.TokenDefinition>(layers, 'tokens', ({ tokens }) => tokens)) table.declare(token);
  const signers = signs.map((sign) => declare('sign', sign));
  const keys = encrypts.map((encrypt) => declare('encrypt', encrypt));

  const signatures: SignatureRequirement[] = [];
  const compile = (
    use: 'sign' | 'encrypt',
    { value, path }: At<D.ProtectionDefinition>,
    key: TokenRequirement | string,
  ): EncryptionRequirement => {
    const token = typeof key === 'string' ? table.find(key, `${path}.token`) : key;
    const problem = misuse(use, token);
    if (problem) throw invalid(`${path}.token`, problem);
    const parts = value.parts.map((part, at) => compilePart(part, `${path}.parts[${at}]`, table, signatures));
    return compact({
      token: token.id,
      parts,
      algorithms: compileAlgorithms(value.algorithms),
      location: locationOf(value),
    });
  };
  for (const [at, sign] of signs.entries()) {
    const { id = `signature-${at + 1}` } = sign.value;
    if (signatures.some((other) => other.id === id))
      throw invalid(`${sign.path}.id`, `${quote(id)} names two signatures`);
    signatures.push({ id, ...compile('sign', sign, signers[at]!) });
  }
  const encryptions = encrypts.map((encrypt, at) => compile('encrypt', encrypt, keys[at]!));
  return { tokens: table.tokens, signatures, encryptions };
}

function misuse(use: 'sign' | 'encrypt', token: TokenRequirement): string | undefined {
  if (token.kind === 'issued' && token.keyType === 'bearer')
    return `is a bearer token, which has no key to ${use} with`;
  if (use === 'sign') {
    return token.owner === 'sender' || isSharedSecret(token)
      ? undefined
      : "is the other party's, so the sender cannot sign with it";
  }
  if (token.kind === 'any') return 'must say which kind of key encrypts';
  return token.kind === 'x509' && token.owner === 'sender'
    ? "is the sender's certificate; encrypt to the recipient's"
    : undefined;
}

function compileTimestamp(
  given: D.MessageDefinition['timestamp'],
  listed: boolean,
  path: string,
): Alternative['timestamp'] {
  if (given === false && listed) throw invalid(`${path}.timestamp`, 'is false, but the Timestamp is listed as a part');
  if (typeof given === 'object')
    return compact({ ...given, required: given.required ?? true, location: locationOf(given) });
  return given || listed ? { required: true } : undefined;
}

function compileAlternative(layers: Layers, context: MessageContext): Alternative {
  const settings: D.MessageDefinition = Object.assign({}, ...layers.map(({ value }) => compact(value)));
  const { addressing, transport } = settings;
  const { path, value: innermost } = layers.at(-1)!;
  const protection = compileProtection(layers, context);
  const required = layers.flatMap(({ value: { require: parts = [] } }) =>
    parts.map((part) => compact({ part: compileMessagePart(part), location: locationOf(part) ?? locationOf(parts) })),
  );
  const rejected = gather<D.RejectionDefinition>(layers, 'reject', ({ reject }) => reject).map((rejection) =>
    compact({ ...compileRejection(rejection, context), location: locationOf(rejection.value) }),
  );
  const listed = [...protection.signatures.flatMap(({ parts }) => parts), ...required.map(({ part }) => part)];
  const timestamp = compileTimestamp(
    settings.timestamp,
    listed.some(({ kind }) => kind === 'timestamp'),
    path,
  );
  if (protection.tokens.length + required.length + rejected.length === 0 && !timestamp && !transport && !addressing) {
    throw invalid(path, `demands nothing; if that is meant, write "unprotected" for the request, response or fault`);
  }
  return compact({
    ...protection,
    location: locationOf(innermost),
    required,
    rejected: rejected.length > 0 ? rejected : undefined,
    timestamp,
    algorithms: compileAlgorithms(...layers.map(({ value }) => value.algorithms)),
    order: settings.order,
    layout: settings.layout,
    signatureConfirmation: settings.signatureConfirmation,
    addressing: addressing ? compact({ version: addressing === true ? undefined : addressing }) : undefined,
    transport: transport && compact({ tls: true, clientCertificate: transport === 'mutual-tls' || undefined }),
  });
}
