// Settings for the policies that others wrote: those in the manual, and those in the corpus.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { orNothing } from './ciphers.mjs';
import { SOAP11, SOAP12 } from './uris.mjs';
import { child, children, find, findAll, namespaceOf, parse, prefixOf } from './xml.mjs';

const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
const CORPUS_FOLDERS = ['security-policy', 'wse2-policy', 'wse3-policy'];

/** The object literals in a sample that are assigned to this name. */
function literals(code, name) {
  const starts = [...code.matchAll(new RegExp(`\\b${name}(?:: \\w+ =| =|:) (?:definePolicy\\()?(?=\\{)`, 'g'))];
  return starts.map(({ index, 0: lead }) => {
    let [end, depth] = [index + lead.length, 0];
    do depth += { '{': 1, '}': -1 }[code[end++]] ?? 0;
    while (depth > 0);
    return code.slice(index + lead.length, end);
  });
}

function policiesIn(language, code) {
  if (language === 'xml') return /^<(\w+:)?(Policy|policyDocument|policies)\b/.test(code) ? [code] : [];
  if (language === 'json') return code.includes('"sign"') ? [JSON.parse(code)] : [];
  const [bootstrap] = literals(code, 'bootstrap');
  const evaluate = (literal) => orNothing(() => new Function(`const bootstrap = ${bootstrap}; return ${literal}`)());
  return literals(code, 'policy').map(evaluate).filter(Boolean);
}

export function manualSettings() {
  const pages = ['README.md', ...readdirSync(join(PROJECT, 'docs')).map((page) => `docs/${page}`)].sort();
  return pages.flatMap((page) => {
    const samples = [...readFileSync(join(PROJECT, page), 'utf8').matchAll(/^```(ts|js|json|xml)\b.*\n([^]*?)^```/gm)];
    return samples
      .flatMap(([, language, code]) => policiesIn(language, code))
      .map((source, index) => ({
        name: `manual/${page.replace(/^docs\/|\.md$/g, '')}/${index + 1}`,
        source,
        calls: Boolean(source.sign?.token?.bootstrap),
        load: { assertions: [{ namespace: 'urn:coho', name: 'Tenant', check: () => true }] },
      }));
  });
}

/** The definitions of a WSDL and of the files beside it that it imports. */
function definitionsOf(root, path) {
  const imported = children(root).filter(({ local }) => local === 'import');
  const read = ({ attrs }) =>
    orNothing(() => parse(readFileSync(join(dirname(path), basename(attrs.location)), 'utf8')));
  return [root, ...imported.map(read)].flatMap(children);
}

/** The first operation of each port of a WSDL. */
function portsOf(root, path) {
  const definitions = definitionsOf(root, path);
  const named = (local, reference = '') =>
    definitions.find((node) => node.local === local && node.attrs.name === reference.split(':').at(-1));
  return findAll(root, 'port').map(({ attrs }) => {
    const binding = named('binding', attrs.binding);
    const operation = child(binding, 'operation');
    const abstract = children(named('portType', binding?.attrs.type)).find(
      (node) => node.attrs.name === operation?.attrs.name,
    );
    const input = child(abstract, 'input');
    const part = child(named('message', input?.attrs.message), 'part');
    const body = part?.attrs.element;
    const action = Object.entries(input?.attrs ?? {}).find(([name]) => name.endsWith(':Action'))?.[1];
    return {
      endpoint: attrs.name,
      action: action ?? child(operation, 'operation')?.attrs.soapAction ?? '',
      soap: child(binding, 'binding') && namespaceOf(child(binding, 'binding')).includes('soap12') ? SOAP12 : SOAP11,
      wrapper: body && { name: body.split(':').at(-1), namespace: namespaceOf(part, prefixOf(body)) },
    };
  });
}

/** The addresses in these files only pick a policy. Their messages go from an enforcer straight to a verifier. */
export function corpusSettings(corpus) {
  const files = CORPUS_FOLDERS.flatMap((folder) =>
    readdirSync(join(corpus, folder), { recursive: true }).map((file) => join(folder, file)),
  );
  return files
    .filter((file) => /\.(xml|wsdl|config)$/.test(file) && !file.includes('normalized'))
    .sort()
    .flatMap((file) => {
      const path = join(corpus, file);
      const text = readFileSync(path, 'utf8');
      const root = orNothing(() => parse(text));
      const policies =
        root?.local === 'policies' ? findAll(root, 'policy').map(({ attrs }) => ({ endpoint: attrs.name })) : [];
      const variants = find(root, 'port') ? portsOf(root, path) : policies.length > 0 ? policies : [{}];
      return variants.map((variant) => {
        const name = `corpus/${file}${variant.endpoint ? `#${variant.endpoint}` : ''}`;
        // Our assertions make no claims.
        return { name, source: path, text, isCorpus: true, mayBeRefused: text.includes('Claims'), ...variant };
      });
    });
}
