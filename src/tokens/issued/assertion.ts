import { quote } from '../../errors.js';
import { atMostOne, DS, leafText, refuse, requiredAttribute } from '../../soap/index.js';
import { isNcName, parseDateTime, type Element } from '../../xml/index.js';
import { SAML1, SAML2, type AssertionName } from './names.js';
import { boundedCanonical } from './size.js';

export type Method = 'bearer' | 'holder-of-key' | 'sender-vouches';

export interface Confirmation {
  /** Undefined for one that the token profile does not know. */
  readonly method?: Method;
  /** SAML 2.0's SubjectConfirmationData. */
  readonly data?: Element;
  readonly keyInfo?: Element;
}

export interface Heading extends AssertionName {
  readonly issuer: string;
}

/** The parts of an assertion of either version. Reading them proves nothing. */
export interface Assertion extends Heading {
  readonly element: Element;
  readonly conditions?: Element;
  /** A NameID, EncryptedID or NameIdentifier. */
  readonly nameId?: Element;
  readonly confirmations: readonly Confirmation[];
  /** Attribute and EncryptedAttribute elements. */
  readonly attributes: readonly Element[];
}

type Subject = Pick<Assertion, 'nameId' | 'confirmations'>;

const METHODS: readonly Method[] = ['bearer', 'holder-of-key', 'sender-vouches'];

export function invalid(element: Element, problem: string): Error {
  return refuse(element, problem, 'token-invalid');
}

/** Only XML's white space is layout. `trim` would also take a no-break space, and so make one name of two. */
export function trimmed(text: string): string {
  const start = text.search(/[^ \t\r\n]/);
  if (start < 0) return '';
  let end = text.length;
  while (' \t\r\n'.includes(text[end - 1]!)) end--;
  return text.slice(start, end);
}

/** The value of a required attribute that is compared as a name. */
export function nameIn(element: Element, attribute: string): string {
  return trimmed(element.attribute(attribute) ?? requiredAttribute(element, attribute));
}

export function readHeading(element: Element): Heading {
  const isSaml2 = element.namespace === SAML2;
  const version = isSaml2 ? '2.0' : '1.1';
  const stated = isSaml2
    ? requiredAttribute(element, 'Version')
    : `${requiredAttribute(element, 'MajorVersion')}.${requiredAttribute(element, 'MinorVersion')}`;
  if (stated !== version) throw refuse(element, `is of SAML ${quote(stated)}, not ${version}`, 'token-unsupported');
  const id = element.attribute(isSaml2 ? 'ID' : 'AssertionID') ?? '';
  // Some token services use a bare GUID, which may start with a digit.
  if (id === '' || !isNcName(`_${id.replaceAll(':', '')}`)) throw invalid(element, `has ${quote(id)} for its ID`);
  if (!isSaml2) return { version, id, issuer: nameIn(element, 'Issuer') };
  const issuer = atMostOne(element, SAML2, 'Issuer');
  if (!issuer) throw invalid(element, 'has no Issuer');
  return { version, id, issuer: trimmed(leafText(issuer)) };
}

export function readAssertion(element: Element): Assertion {
  const { namespace } = element;
  return {
    ...readHeading(element),
    ...(namespace === SAML2 ? readSubject2(element) : readSubjects1(element)),
    element,
    conditions: atMostOne(element, namespace, 'Conditions'),
    attributes: element
      .childrenNamed(namespace, 'AttributeStatement')
      .flatMap(({ children }) => children)
      .filter((child) => child.is(namespace, 'Attribute') || child.is(SAML2, 'EncryptedAttribute')),
  };
}

export function timeAttribute(element: Element | undefined, name: string): Date | undefined {
  const text = element?.attribute(name)?.trim();
  if (text === undefined) return undefined;
  // SAML times are in UTC, whether or not they say so.
  const time = parseDateTime(text) ?? parseDateTime(`${text}Z`);
  if (!time) throw invalid(element!, `has ${quote(text)} for the time ${name}`);
  return time;
}

function methodOf(uri: string, version: '1.0' | '2.0'): Method | undefined {
  return METHODS.find((method) => uri === `urn:oasis:names:tc:SAML:${version}:cm:${method}`);
}

function readSubject2(assertion: Element): Subject {
  const subject = atMostOne(assertion, SAML2, 'Subject');
  if (!subject) throw invalid(assertion, 'has no Subject');
  const [nameId, second] = subject.children.filter((child) => !child.is(SAML2, 'SubjectConfirmation'));
  if (second || (nameId && !nameId.is(SAML2, 'NameID') && !nameId.is(SAML2, 'EncryptedID'))) {
    throw invalid(subject, 'should hold at most one NameID or EncryptedID');
  }
  const confirmations = subject.childrenNamed(SAML2, 'SubjectConfirmation').map((confirmation) => {
    const data = atMostOne(confirmation, SAML2, 'SubjectConfirmationData');
    const method = methodOf(requiredAttribute(confirmation, 'Method'), '2.0');
    return { method, data, keyInfo: data?.child(DS, 'KeyInfo') };
  });
  return { nameId, confirmations };
}

/** Each SAML 1.1 statement has its own subject. Unless they agree, one party would get another's attributes. */
function readSubjects1(assertion: Element): Subject {
  const [first, ...others] = assertion.children
    .filter((child) => child.namespace === SAML1 && child.name.endsWith('Statement'))
    .map(readSubject1);
  if (!first) throw invalid(assertion, 'has no statement');
  const expected = fingerprintOf(first);
  if (others.some((other) => fingerprintOf(other) !== expected)) {
    throw invalid(assertion, 'has statements about different subjects');
  }
  return first;
}

function readSubject1(statement: Element): Subject {
  const subject = atMostOne(statement, SAML1, 'Subject');
  if (!subject) throw invalid(statement, 'has no Subject');
  const confirmation = atMostOne(subject, SAML1, 'SubjectConfirmation');
  const keyInfo = confirmation?.child(DS, 'KeyInfo');
  return {
    nameId: atMostOne(subject, SAML1, 'NameIdentifier'),
    confirmations: (confirmation?.childrenNamed(SAML1, 'ConfirmationMethod') ?? []).map((method) => ({
      method: methodOf(leafText(method).trim(), '1.0'),
      keyInfo,
    })),
  };
}

function fingerprintOf({ nameId, confirmations }: Subject): string {
  const canonical = (element: Element | undefined): string | undefined =>
    element && boundedCanonical(element).toString();
  const methods = confirmations.map(({ method }) => method);
  return JSON.stringify([canonical(nameId), methods, canonical(confirmations[0]?.keyInfo)]);
}
