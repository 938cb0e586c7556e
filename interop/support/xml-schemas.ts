import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { schemasOf, targetNamespace, XSD, type Wsdl } from '../../src/wsdl/index.js';
import { insert, remove, selfContained, tag, type Element, type Markup } from '../../src/xml/index.js';

const xs = (name: string, attributes: Record<string, string | undefined>, ...content: Markup[]): Markup =>
  tag(`xs:${name}`, { 'xmlns:xs': XSD, ...attributes }, content);

/**
 * Writes a WSDL's schemas into the folder. Only their imports and includes change, to point at each other; that edits
 * the WSDL's tree. Elements are added for the samples' wildcard content and for message parts that have only a type.
 */
export function writeSchemas(wsdl: Wsdl, folder: string): void {
  const schemas = wsdl.documents.flatMap(schemasOf);
  const included = (schema: Element): Element[] =>
    schema.childrenNamed(XSD, 'include').map((include) => wsdl.imports.get(include)![0]!.root);
  const pieces = new Set(schemas.flatMap(included));
  const namespaces = [...new Set(['', ...schemas.map(targetNamespace)])];
  const including = (schema: Element): Markup => xs('include', { schemaLocation: `${schemas.indexOf(schema)}.xsd` });
  const importsFor = (own: string): Markup[] =>
    namespaces.flatMap((namespace, index) =>
      namespace === own ? [] : xs('import', { namespace: namespace || undefined, schemaLocation: `ns${index}.xsd` }),
    );
  const write = (name: string, content: Markup): void => writeFileSync(join(folder, name), String(content));
  const parts = wsdl.bindings
    .filter(({ soapVersion }) => soapVersion)
    .flatMap(({ operations }) =>
      operations.flatMap(({ input, output }) => [...input!.parts, ...(output?.parts ?? [])]),
    );
  const typed = [...new Map(parts.map(({ name, typeName }) => [name, typeName]))].flatMap(([name, type]) =>
    type ? xs('element', { name, 'xmlns:p': type.namespace, type: `p:${type.name}` }) : [],
  );
  for (const [index, namespace] of namespaces.entries()) {
    const own = schemas.filter((schema) => targetNamespace(schema) === namespace && !pieces.has(schema));
    const content = [...own.map(including), ...(namespace === '' ? [...importsFor(''), ...typed] : [])];
    write(`ns${index}.xsd`, xs('schema', { targetNamespace: namespace || undefined }, ...content));
  }
  for (const [index, schema] of schemas.entries()) {
    const own = targetNamespace(schema);
    const links = [...included(schema).map(including), ...(own === '' && pieces.has(schema) ? [] : importsFor(own))];
    for (const child of schema.children) if (child.name === 'import' || child.name === 'include') remove(child);
    for (const link of links) insert(schema, link, schema.children[0]);
    write(`${index}.xsd`, selfContained(schema));
  }
  const sample = xs('element', { name: 'sample' });
  write('all.xsd', xs('schema', { targetNamespace: 'urn:sample' }, ...importsFor('urn:sample'), sample));
}

/** libxml2's complaints about the documents, and whether it could load the schemas at all. */
export function validate(folder: string, documents: readonly string[]): { loaded: boolean; errors: string[] } {
  const files = documents.map((document, index) => {
    writeFileSync(join(folder, `${index}.xml`), document);
    return `${index}.xml`;
  });
  const options = ['--nonet', '--noout', '--schema', 'all.xsd'];
  const { error, status, stderr } = spawnSync('xmllint', [...options, ...files], { cwd: folder, encoding: 'utf8' });
  if (error) throw error;
  const errors = status === 0 ? [] : stderr.split('\n').filter((line) => !line.endsWith(' validates'));
  return { loaded: !stderr.includes('failed to compile'), errors };
}
