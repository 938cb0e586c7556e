import type { Allowance } from '../allowance.js';
import { candidatesOf, obstacleOf } from '../codec/endpoints.js';
import { contractsOf } from '../codec/from-wsdl.js';
import { endpointsOf, policiesOf, withPolicies, type Contract, type Endpoint } from '../codec/index.js';
import { Names } from '../codec/names.js';
import { PolicyDocumentError, quote } from '../errors.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import type { PolicyResolver } from '../policy/index.js';
import { compileEffective, effectivePolicies } from '../policy/standard/embedded.js';
import { untrustedOriginOf } from '../transport/discovery.js';
import type { Binding, Wsdl } from '../wsdl/index.js';
import { ClientWriter, IMPORTED_TYPES, IMPORTED_VALUES, type Export } from './client.js';
import { Declarations, HELPERS } from './declarations.js';
import { comment, literal, pascalCase, templateLiteral } from './syntax.js';

/** `cjs` is JavaScript as a CommonJS module. */
export type Language = 'ts' | 'js' | 'cjs';

export interface GenerateOptions {
  readonly language?: Language;
  /** The logical name of the service. */
  readonly name?: string;
  readonly resolver?: PolicyResolver;
}

export interface Generated {
  readonly code: string;
  /** The declaration file that goes with JavaScript. */
  readonly declarations?: string;
  readonly classes: readonly string[];
  readonly warnings: readonly string[];
}

const BANNER = '// Written by `soapseal generate`. To change it, run that command again.';
const GLOBALS = ['Array', 'Exclude', 'Omit', 'Object', 'Promise', 'PropertyKey', 'Uint8Array'];

/** Up to this many endpoints each have the whole of `limits.policyExpansion`. More of them share as much. */
const FULL_SHARES = 4;
/** The output is built in layers, each a copy of the one inside. */
const COPIES = 8;

export async function generateClient(
  wsdl: Wsdl,
  { language = 'ts', name, resolver }: GenerateOptions = {},
): Promise<Generated> {
  const endpoints = endpointsOf(wsdl);
  const { contracts, notes, warnings, allowance } = contractsOf(wsdl, endpoints);
  const { types } = contracts[0]!;
  payForText([types, ...contracts.map(({ operations }) => operations)], notes, allowance);
  const policyExpansion = Math.ceil(DEFAULT_LIMITS.policyExpansion * Math.min(1, FULL_SHARES / endpoints.length));
  const limits = { ...DEFAULT_LIMITS, policyExpansion };
  const documentBytes = wsdl.documents.reduce((sum, { root: { span } }) => sum + span.end - span.start, 0);
  const names = new Names([...GLOBALS, ...IMPORTED_TYPES, ...IMPORTED_VALUES, ...Object.keys(HELPERS)]);
  const declarations = new Declarations(types, notes, names);
  const constants = new Map<unknown, string>([[types, 'types']]);
  const problems = [...wsdl.skipped.map(({ reason }) => reason), ...skippedBindings(wsdl), ...warnings];
  const untrustedOrigin = untrustedOriginOf(wsdl);
  if (untrustedOrigin !== undefined) {
    problems.push(`the WSDL came from ${untrustedOrigin} without TLS; check the address and the policy in the output`);
  }
  const clients = new Map<Binding, ClientWriter>();
  const stored: Export[] = [];
  for (const [index, endpoint] of endpoints.entries()) {
    const { binding, port } = endpoint;
    const { version, name: own, address, ...rest } = contracts[index]!;
    const plain = { version, name: own, address, logicalName: name, untrustedOrigin, ...rest };
    // The policies of each endpoint are looked for in all the documents.
    allowance.work(documentBytes / 2);
    const texts = await effectivePolicies(wsdl, port ?? binding, { resolver, limits });
    const contract = withPolicies(plain, binding, texts);
    for (const text of new Set(policyTexts(contract))) {
      allowance.work(4 * text.length);
      if (constants.has(text)) continue;
      payForText(text, notes, allowance);
      constants.set(text, `policy${constants.size}`);
    }
    problems.push(...policyProblems(contract, limits));
    const constant = names.claim(`${pascalCase((clients.has(binding) ? port! : binding).name)}Contract`);
    stored.push(contractExport(constant, endpoint, literal(contract, constants)));
    if (!clients.has(binding))
      clients.set(binding, new ClientWriter({ contract: plain, constant, declarations, notes, names }));
  }
  const policies = [...constants]
    .slice(1)
    .map(([text, constant]) => `const ${constant} = ${templateLiteral(text as string)};`);
  const exported = [...clients.values()].flatMap((client) => client.write());
  const schema = (typed: boolean): string => `const types${typed ? ": Contract['types']" : ''} = ${literal(types)};`;
  const typeDeclarations = declarations.write();
  const all = [...exported, ...stored];
  const imports = (form: Form): string => importLine(form, all);
  const outcome = {
    classes: [...clients.values()].map(({ className }) => className),
    warnings: [...new Set(problems)],
  };
  if (language === 'ts') {
    const code = file(
      imports('ts'),
      render(exported, 'ts'),
      typeDeclarations,
      policies,
      schema(true),
      render(stored, 'ts'),
    );
    return { code, ...outcome };
  }
  const values = all.flatMap(({ name: value }) => value ?? []);
  const ending = language === 'cjs' ? `module.exports = { ${values.join(', ')} };` : [];
  return {
    code: file(
      imports(language),
      render(exported, language),
      policies,
      schema(false),
      render(stored, language),
      ending,
    ),
    declarations: file(imports('declaration'), render(all, 'declaration'), typeDeclarations),
    ...outcome,
  };
}

/** A contract shares what is inherited, and the output repeats it, indented by its depth. */
function payForText(value: unknown, notes: ReadonlyMap<object, string>, allowance: Allowance, depth = 0): void {
  if (value === undefined) return;
  const isObject = typeof value === 'object' && value !== null;
  const length = (isObject ? (notes.get(value) ?? '') : String(value)).length;
  allowance.keep(COPIES * (length + 8 + 2 * depth));
  allowance.work((length + 8 + 2 * depth) * (1 + depth / 4));
  if (isObject) for (const item of Object.values(value)) payForText(item, notes, allowance, depth + 1);
}

type Form = Language | 'declaration';

function file(...sections: (string | string[])[]): string {
  return `${BANNER}\n${sections.flat().join('\n\n')}\n`;
}

function render(exports: readonly Export[], form: Form): string[] {
  return exports.flatMap((each) => {
    const text = each[form === 'cjs' ? 'js' : form];
    return text === undefined ? [] : `${each.note}${form === 'cjs' ? '' : 'export '}${text}`;
  });
}

/** Imports no more than is used, so that the file passes `noUnusedLocals`. */
function importLine(form: Form, exports: readonly Export[]): string {
  const used = new Set(exports.flatMap(({ imports }) => imports));
  const values = IMPORTED_VALUES.filter((name) => used.has(name));
  if (form === 'cjs') return `const { ${values.join(', ')} } = require('soapseal');`;
  const types = form === 'js' ? [] : IMPORTED_TYPES.filter((name) => used.has(name));
  const typeLine = types.length > 0 ? `\nimport type { ${types.join(', ')} } from 'soapseal';` : '';
  return `import { ${values.join(', ')} } from 'soapseal';${typeLine}`;
}

function contractExport(name: string, { binding, port }: Endpoint, value: string): Export {
  const subject = port ? `port ${port.name}` : `binding ${binding.name}`;
  return {
    name,
    note: comment(`The ${subject}, for the \`contract\` option of a client or server.`),
    imports: ['Contract'],
    ts: `const ${name}: Contract = ${value};`,
    js: `const ${name} = ${value};`,
    declaration: `declare const ${name}: Contract;`,
  };
}

/** HTTP GET and POST bindings go unmentioned, since most ASMX services have them. */
function skippedBindings(wsdl: Wsdl): string[] {
  const obstacles = candidatesOf(wsdl).flatMap(
    (endpoint) => (endpoint.binding.soapVersion && obstacleOf(endpoint)) ?? [],
  );
  return obstacles.map((obstacle) => `no class is written: ${obstacle}`);
}

function policyTexts({ policy, operations }: Contract): string[] {
  const subjects = operations.flatMap((each) => [each, each.input, each.output, ...(each.faults ?? [])]);
  return [policy, ...subjects.map((subject) => subject?.policy)].filter((text) => text !== undefined);
}

/** A policy that cannot be used stays in the contract, so that the client fails instead of sending in the clear. */
function policyProblems(contract: Contract, limits: Limits): string[] {
  const texts = policiesOf(contract);
  try {
    if (texts) compileEffective(texts, { limits });
    return [];
  } catch (error) {
    if (!(error instanceof PolicyDocumentError)) throw error;
    return [`the client for ${quote(contract.name)} will need a \`policy\` option: ${error.message}`];
  }
}
