import { parseUrl } from '../foreign-text.js';
import type { Certificate } from './certificate.js';
import { Der, encode, field } from './der.js';
import { EXTENSION, NAME_FORM } from './extensions.js';
import { EMAIL } from './name-attributes.js';
import { DistinguishedName } from './names.js';

const MAX_COMPARISONS = 20_000;

/** A GeneralName, read once however often it is compared. */
interface Name {
  readonly tag: number;
  readonly content: Buffer;
  readonly text: string;
  /** Of an address or a URI. */
  readonly host: string;
  readonly directory?: DistinguishedName;
}

function readName(name: Der): Name {
  const { tag, content } = name;
  const text = content.toString('latin1').toLowerCase().replace(/\.$/, '');
  const directory = tag === NAME_FORM.directory ? DistinguishedName.fromDer(name.inner()) : undefined;
  return { tag, content, text, directory, host: hostOf(tag, text) };
}

function hostOf(tag: number, text: string): string {
  if (tag !== NAME_FORM.uri) return text.slice(text.lastIndexOf('@') + 1);
  return parseUrl(text)?.hostname.replace(/\.$/, '') ?? '';
}

const onHost = (host: string, base: string): boolean => (base.startsWith('.') ? host.endsWith(base) : host === base);

/** RFC 5280 4.2.1.10. Undefined when the name cannot be judged, which counts against it either way. */
function isWithin(name: Name, base: Name): boolean | undefined {
  const [value, root] = [name.text, base.text];
  switch (name.tag) {
    case NAME_FORM.dns:
      return root === '' || onHost(value, root) || value.endsWith(`.${root}`);
    case NAME_FORM.email:
      return root.includes('@') ? value === root : onHost(name.host, root);
    case NAME_FORM.uri:
      return name.host === '' ? undefined : onHost(name.host, root);
    case NAME_FORM.ip: {
      const { length } = name.content;
      if (base.content.length !== length * 2) return false;
      return name.content.every((byte, index) => ((byte ^ base.content[index]!) & base.content[length + index]!) === 0);
    }
    case NAME_FORM.directory:
      return name.directory!.startsWith(base.directory!);
    default:
      return undefined;
  }
}

function namesOf({ subject, subjectDer, extensions }: Certificate): Der[] {
  const emails = subject.rdns.flat().filter(({ oid }) => oid === EMAIL);
  const fromSubject = [
    ...(subject.length > 0 ? [encode(NAME_FORM.directory, subjectDer)] : []),
    ...emails.map(({ value }) => encode(NAME_FORM.email, Buffer.from(value))),
  ];
  return [...fromSubject.map((name) => Der.read(name)), ...(extensions.get(EXTENSION.subjectAltName)?.items() ?? [])];
}

/** Whether every name of `certificate` lies where `authority` may issue. What cannot be read does not. */
export function meetsNameConstraints(certificate: Certificate, authority: Certificate): boolean {
  try {
    return compareNames(certificate, authority);
  } catch {
    return false;
  }
}

function compareNames(certificate: Certificate, authority: Certificate): boolean {
  const constraints = authority.extensions.get(EXTENSION.nameConstraints)?.fields();
  if (!constraints) return true;
  const [permitted = [], excluded = []] = [field(0), field(1)].map((tag) =>
    constraints
      .optional(tag)
      ?.items(tag)
      .map((subtree) => readName(subtree.fields().next())),
  );
  constraints.end();
  const names = namesOf(certificate).map(readName);
  if (names.length * (permitted.length + excluded.length) > MAX_COMPARISONS) return false;
  return names.every((name) => {
    const bases = permitted.filter(({ tag }) => tag === name.tag);
    if (bases.length > 0 && !bases.some((base) => isWithin(name, base))) return false;
    return excluded.every((base) => base.tag !== name.tag || isWithin(name, base) === false);
  });
}
