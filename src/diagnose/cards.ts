import type {
  Check,
  InspectedCertificate,
  InspectedEncryption,
  InspectedKey,
  InspectedPart,
  InspectedReference,
  InspectedSignature,
  InspectedToken,
  Inspection,
  PartProtection,
} from './report.js';
import { algorithmName, hiddenName, partName, STYLE_NAMES, tokenTitle } from './wording.js';

export type Tone = 'good' | 'bad' | 'unsure' | 'hidden';

/** A line of text, in which the page makes links. */
export type Phrase = readonly (
  string | { readonly text: string; readonly tone?: Tone; readonly label?: string; readonly part?: InspectedPart }
)[];

/** One token, signature or encryption, laid out the same way for the terminal and for the page. */
export interface Card {
  readonly label?: string;
  readonly title: string;
  readonly part?: InspectedPart;
  readonly rows: readonly Row[];
}

export interface Row {
  readonly name: string;
  readonly value: Phrase;
  readonly mismatch?: Check & Pick<InspectedReference, 'stated' | 'computed'>;
}

function rows(fields: Record<string, Phrase | string | false | undefined>): Row[] {
  return Object.entries(fields).flatMap(([name, value]) =>
    value ? [{ name, value: typeof value === 'string' ? [value] : value }] : [],
  );
}

function linked(labels: readonly string[]): Phrase {
  return labels.flatMap((label, at) => [at > 0 ? ', ' : ' ', { text: label, label }]);
}

function keyPhrase({ token: label, style, text, impliedKey }: InspectedKey, { tokens }: Inspection): Phrase {
  const token = tokens.find((each) => each.label === label);
  if (!token) return [{ text: 'not found', tone: 'unsure' }, `: ${text}`];
  const how = token.part || style === 'certificate' ? STYLE_NAMES[style] : text;
  return [impliedKey ? 'derived from ' : '', { text: token.label, label }, ` ${tokenTitle(token)}, by ${how}`];
}

function certificateRows(certificate: InspectedCertificate, at: number): Row[] {
  const { subject, issuer, serial, notBefore, notAfter, key, thumbprint, keyIdentifier } = certificate;
  if (at > 0) return rows({ chain: `${subject}, until ${notAfter}` });
  return rows({
    subject,
    issuer,
    serial,
    valid: `${notBefore} to ${notAfter}`,
    key,
    thumbprint,
    'key id': keyIdentifier,
  });
}

function tokenRows(token: InspectedToken, inspection: Inspection): Row[] {
  const source = token.source && keyPhrase(token.source, inspection);
  switch (token.kind) {
    case 'x509':
      return [...rows({ form: token.pkiPath && 'PKIPath' }), ...token.certificates.flatMap(certificateRows)];
    case 'username': {
      const { name, password, nonce, created, salted } = token;
      const shown = password === 'none' ? 'none' : `${password} (masked)`;
      return rows({ user: name, password: shown, nonce: nonce ? 'yes' : 'no', created, key: salted && 'salted' });
    }
    case 'encryptedKey': {
      const oaep = token.oaepDigest && `digest ${token.oaepDigest}, mask ${token.oaepMask}`;
      return rows({ 'key wrap': token.keyWrap && algorithmName(token.keyWrap), OAEP: oaep, for: source });
    }
    case 'derivedKey':
      return rows({ version: token.version, length: `${token.length} bytes`, from: source });
    case 'securityContext':
      return rows({ version: token.version, identifier: token.identifier });
    case 'kerberos':
      return rows({ form: token.form });
    case 'saml': {
      const { version, issuer, subject, confirmation, audience, notBefore, notOnOrAfter } = token;
      const valid = (notBefore ?? notOnOrAfter) && `${notBefore ?? 'any time'} to ${notOnOrAfter ?? 'any time'}`;
      return rows({ version, issuer, subject, confirmation, audience, valid, key: source });
    }
    case 'namedKey':
      return rows({ name: token.name });
    case 'unknown':
      return rows({ type: token.type });
  }
}

function tokenCard(token: InspectedToken, inspection: Inspection): Card {
  const { label, part } = token;
  const users = [...inspection.signatures, ...inspection.encryptions].filter(({ key }) => key.token === label);
  const dependents = inspection.tokens.filter(({ source }) => source?.token === label);
  const [, ...usedBy] = linked([...users, ...dependents].map((each) => each.label));
  return {
    label,
    part,
    title: part ? tokenTitle(token) : `${tokenTitle(token)}, by reference`,
    rows: [...tokenRows(token, inspection), ...rows({ 'used by': usedBy.length > 0 && usedBy })],
  };
}

function checkRow(name: string, before: Phrase, check: NonNullable<Row['mismatch']>): Row {
  const verdict = {
    matches: [{ text: 'matches', tone: 'good' }],
    mismatch: [{ text: 'DOES NOT MATCH', tone: 'bad' }],
    unchecked: [{ text: 'not checked', tone: 'unsure' }, `: ${check.reason}`],
  } as const;
  const value = [...before, ...verdict[check.status]];
  return { name, value, mismatch: check.status === 'mismatch' ? check : undefined };
}

function withPrefixes(name: string, prefixes: readonly string[] = []): string {
  return prefixes.length > 0 ? `${name} with the prefixes ${prefixes.join(' ').slice(0, 400)}` : name;
}

function referenceRow(reference: InspectedReference): Row {
  const { part, uri, digest, transforms, prefixes } = reference;
  const how = [algorithmName(digest), withPrefixes(transforms.map(algorithmName).join(', '), prefixes)];
  return checkRow('covers', [part ? { text: partName(part), part } : uri, ` (${how.join(', ')}): digest `], reference);
}

function signatureCard(signature: InspectedSignature, inspection: Inspection): Card {
  const { label, part, algorithm, canonicalization, prefixes, key, value, references } = signature;
  const method = `${algorithmName(algorithm)}, ${withPrefixes(algorithmName(canonicalization), prefixes)}`;
  return {
    label,
    part,
    title: part.position === 'security' ? 'Signature' : `Signature at ${part.path}`,
    rows: [
      ...rows({ algorithm: method, key: keyPhrase(key, inspection) }),
      checkRow('value', [], value),
      ...references.map(referenceRow),
    ],
  };
}

function encryptionCard(encryption: InspectedEncryption, inspection: Inspection): Card {
  const { label, part, cipher, key, bytes, decrypted } = encryption;
  const size = `${bytes} bytes, ${decrypted ? 'decrypted with the given key' : 'not decrypted'}`;
  const hides = [{ text: hiddenName(encryption), part }];
  return {
    label,
    part,
    title: 'EncryptedData',
    rows: rows({ hides, cipher: algorithmName(cipher), key: keyPhrase(key, inspection), size }),
  };
}

function messageCards({ soapVersion, encoding, securityHeaders, timestamps, order }: Inspection): Card[] {
  const envelope = rows({ SOAP: soapVersion ?? 'unknown version', encoding, order });
  return [
    { title: 'Envelope', rows: envelope },
    ...securityHeaders.map(({ part, role, mustUnderstand, children }) => ({
      part,
      title: `Security header${mustUnderstand ? ', mustUnderstand' : ''}`,
      rows: rows({ for: role ?? 'the ultimate receiver', holds: children.join(', ') || 'nothing' }),
    })),
    ...timestamps.map(({ part, created, expires, lifetime }) => ({
      part,
      title: 'Timestamp',
      rows: rows({ created, expires, lifetime: lifetime !== undefined && `${lifetime} seconds` }),
    })),
  ];
}

/** The sections that have something to show, by heading. */
export function sectionsOf(inspection: Inspection): [string, Card[]][] {
  const sections: [string, Card[]][] = [
    ['Signatures', inspection.signatures.map((each) => signatureCard(each, inspection))],
    ['Encryption', inspection.encryptions.map((each) => encryptionCard(each, inspection))],
    ['Tokens', inspection.tokens.map((each) => tokenCard(each, inspection))],
    ['Message', messageCards(inspection)],
  ];
  return sections.filter(([, cards]) => cards.length > 0);
}

export function protectionPhrase(protection: PartProtection): Phrase {
  const { signedBy, encryptedBy, partlySignedBy, partlyEncryptedBy, brokenIn } = protection;
  const states = [
    ['signed by', 'good', signedBy],
    ['BROKEN in', 'bad', brokenIn],
    ['encrypted in', 'hidden', encryptedBy],
    ['partly signed by', 'unsure', partlySignedBy],
    ['partly encrypted in', 'hidden', partlyEncryptedBy],
  ] as const;
  const [, ...phrase] = states.flatMap(([text, tone, labels]): Phrase =>
    labels.length > 0 ? ['; ', { text, tone }, ...linked(labels)] : [],
  );
  return phrase.length > 0 ? phrase : [{ text: 'unprotected', tone: 'unsure' }];
}
