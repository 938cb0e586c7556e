import { quote } from '../errors.js';
import { readEncryptedKey } from '../encrypt/index.js';
import { Envelope, isAddressingHeader, readAddressing, WSSE, WSU } from '../soap/index.js';
import { parseDateTime, type Element } from '../xml/index.js';
import { OPEN_GATE } from './algorithms.js';
import type { Finding, InspectedPart, InspectedToken, Inspection } from './report.js';
import type { Specimen } from './specimen.js';

type Facts = Omit<Inspection, 'findings'>;
type Say = (severity: Finding['severity'], code: string, text: string, at?: InspectedPart) => void;

const SKEW = 60_000;

/** What the verifier refuses before it looks at any key. This runs first, since decryption changes the document. */
export function checkStructure(specimen: Specimen): void {
  const envelope = specimen.strictly(() => new Envelope(specimen.document));
  if (envelope) specimen.strictly(() => readAddressing(envelope));
  for (const security of specimen.securityHeaders) {
    if (security.namespace !== WSSE) {
      const text = `the Security header is in ${quote(security.namespace)}, a draft from before WS-Security 1.0`;
      specimen.report('error', 'security-draft', text, security);
    }
    const [, second] = security.childrenNamed(WSU, 'Timestamp');
    if (second) specimen.report('error', 'security-invalid', 'a Security header holds two Timestamps', second);
  }
  const stray = specimen.headers.find((block) => block.name === 'Security' && !specimen.isSecurity(block));
  if (stray) {
    const text = `a Security header is in ${quote(stray.namespace)}; WS-Security's namespace is ${WSSE}`;
    specimen.report('error', 'security-namespace', text, stray);
  }
}

export function checkFacts(facts: Facts, specimen: Specimen, now: Date): void {
  const say: Say = (severity, code, text, at) => specimen.report(severity, code, text, at && specimen.elementOf(at));
  checkReferences(facts, specimen, say);
  checkLayout(facts, specimen, say);
  checkTimes(facts, now, say);
  for (const token of facts.tokens) checkToken(token, facts, specimen, now, say);
  checkAlgorithms(facts, say);
  checkCoverage(facts, say);
}

function isMisplaced(element: Element, { position }: InspectedPart, { root }: Specimen): boolean {
  if (element.is(root.namespace, 'Body')) return position !== 'body';
  if (element.is(WSU, 'Timestamp')) return position !== 'security';
  return isAddressingHeader(element) && position !== 'header' && !/^(Address|EndpointReference)$/.test(element.name);
}

function checkReferences({ signatures }: Facts, specimen: Specimen, say: Say): void {
  for (const { label, references, key, part: signature } of signatures) {
    if (key.style === 'none' && signature.position === 'security')
      say('error', 'token-unavailable', `${label} has no KeyInfo to name its key`, signature);
    for (const { uri, part } of references) {
      if (specimen.withId(uri.slice(1)).length > 1)
        say('error', 'duplicate-id', `two elements have the Id ${quote(uri.slice(1))}`, part);
      if (part && isMisplaced(specimen.elementOf(part), part, specimen)) {
        const text = `${label} covers ${part.path}, which is not where a receiver reads it; this is how signature wrapping looks`;
        say('error', 'part-moved', text, part);
      }
    }
  }
}

function checkLayout({ signatures, tokens }: Facts, specimen: Specimen, say: Say): void {
  const users = [...signatures, ...tokens.map(({ label, part, source }) => ({ label, part, key: source }))];
  for (const { label, part, key } of users) {
    const token = tokens.find((each) => each.label === key?.token);
    if (part?.position !== 'security' || token?.part?.position !== 'security') continue;
    const user = specimen.elementOf(part);
    const siblings = user.parent!.children;
    if (siblings.indexOf(specimen.elementOf(token.part)) > siblings.indexOf(user)) {
      const text = `${token.label} stands after ${label}, which uses it; a receiver with the Strict layout refuses that`;
      say('warning', 'layout', text, token.part);
    }
  }
}

function checkTimes({ timestamps }: Facts, now: Date, say: Say): void {
  for (const { part, created, expires, lifetime } of timestamps) {
    const [start, end] = [created, expires].map((text) => {
      const time = text === undefined ? undefined : parseDateTime(text);
      if (text !== undefined && !time) say('error', 'time-invalid', `${quote(text)} is not a time with its zone`, part);
      return time;
    });
    if (created === undefined) say('error', 'time-invalid', 'the Timestamp has no Created', part);
    if (lifetime !== undefined && lifetime < 0) say('error', 'time-invalid', 'Expires lies before Created', part);
    if (end && end < now) say('warning', 'message-expired', `the Timestamp expired at ${expires}`, part);
    if (start && start.getTime() > now.getTime() + SKEW)
      say('warning', 'message-from-future', `the Timestamp starts at ${created}; check the clock and its zone`, part);
  }
}

function checkToken(token: InspectedToken, facts: Facts, specimen: Specimen, now: Date, say: Say): void {
  const { label, part } = token;
  const warn = (code: string, text: string): void => say('warning', code, text, part);
  if (token.kind === 'x509') {
    for (const { subject, notBefore, notAfter, weak, key } of token.certificates) {
      const certificate = `the certificate of ${quote(subject)}`;
      if (new Date(notAfter) < now) warn('certificate-expired', `${certificate} expired at ${notAfter}`);
      if (new Date(notBefore) > now) warn('certificate-expired', `${certificate} is not valid until ${notBefore}`);
      if (weak) warn('weak-key', `${certificate} has a short key (${key}), which needs the switch "weak-keys"`);
    }
  } else if (token.kind === 'username') {
    const isHidden = facts.parts.some((each) => each.part === part && each.encryptedBy.length > 0);
    if (token.password === 'text' && !isHidden)
      warn('password-in-clear', `${label} carries its password in clear, which is safe only over TLS`);
    if (token.password === 'digest' && !(token.nonce && token.created))
      warn('replayable', `${label} has a password digest without both Nonce and Created, so it can be replayed`);
    if (token.password === 'unknown') say('error', 'token-unsupported', `${label} has an unknown password Type`, part);
  } else if (token.kind === 'saml') {
    const end = parseDateTime(token.notOnOrAfter ?? '');
    if (end && end <= now) warn('token-expired', `the assertion ${label} expired at ${token.notOnOrAfter}`);
  } else if (token.kind === 'encryptedKey' && part) {
    const element = specimen.elementOf(part);
    specimen.strictly(() => readEncryptedKey(element, OPEN_GATE), element);
  } else if (token.kind === 'unknown') {
    warn('token-unsupported', `${label} is of a kind that soapseal does not know: ${quote(token.type)}`);
  }
}

function checkAlgorithms({ signatures, encryptions, tokens }: Facts, say: Say): void {
  const legacy = [
    ...signatures.flatMap(({ algorithm, references }) => [algorithm, ...references.map(({ digest }) => digest)]),
    ...encryptions.map(({ cipher }) => cipher),
    ...tokens.flatMap((token) => (token.kind === 'encryptedKey' && token.keyWrap) || []),
  ].filter((algorithm) => algorithm.legacy);
  if (legacy.length === 0) return;
  const list = (key: 'name' | 'legacy'): string => [...new Set(legacy.map((each) => each[key]))].join(', ');
  const text = `legacy algorithms (${list('name')}) are refused unless the policy names them or "allow" has ${list('legacy')}`;
  say('warning', 'legacy-algorithm', text);
}

function checkCoverage({ securityHeaders, parts, encryptions }: Facts, say: Say): void {
  if (securityHeaders.length === 0) return say('warning', 'no-security', 'the message has no Security header');
  if (encryptions.some(({ part, decrypted }) => part.position === 'security' && !decrypted)) {
    const text = 'the Security header has encrypted elements, so it may hold more signatures and tokens than are shown';
    return say('warning', 'security-encrypted', text);
  }
  for (const { part, signedBy, brokenIn } of parts) {
    const matters = part.position === 'body' || (part.position === 'security' && part.name === 'Timestamp');
    if (matters && signedBy.length + brokenIn.length === 0)
      say('warning', 'unsigned', `no signature covers the ${part.name}`, part);
  }
}
