import { expect } from 'vitest';
import { tokenById, type Alternative, type Part } from '../../src/requirements/index.js';
import { parseEnvelope, selectPart } from '../../src/soap/index.js';
import { SECRET, secureRequest, type Pair } from '../../test/policy/standard-exchange.js';
import type { Cast } from '../../test/policy/standard-parties.js';
import type { startWss4j } from './wss4j.js';

/** What WSS4J should report of a request. It names the elements that it found signed or decrypted. */
function expectedFindings(alternative: Alternative, clear: string): string[] {
  const envelope = parseEnvelope(clear);
  const names = (part: Part): string[] => {
    if (part.kind === 'timestamp') return ['Timestamp'];
    if (part.kind === 'signature') return ['Signature'];
    if (part.kind !== 'token') return selectPart(envelope, part, undefined).map(({ name }) => name);
    const { kind, include } = tokenById(alternative, part.token);
    if (include === false) return [];
    return [kind === 'username' ? 'UsernameToken' : kind === 'encryptedKey' ? 'EncryptedKey' : 'BinarySecurityToken'];
  };
  const signed = alternative.signatures.flatMap(({ parts }) => parts);
  const encrypted = alternative.encryptions.flatMap(({ parts }) => parts);
  const signedAsCiphertext =
    alternative.order === 'encrypt-then-sign' ? encrypted.filter(({ kind }) => kind === 'header').flatMap(names) : [];
  return [
    ...(alternative.timestamp ? ['timestamp'] : []),
    ...(alternative.tokens.some((token) => token.kind === 'username' && token.password?.[0] !== 'none')
      ? ['username']
      : []),
    ...signed.flatMap(names).map((name) => `signed:${signedAsCiphertext.includes(name) ? 'EncryptedHeader' : name}`),
    ...encrypted.flatMap(names).map((name) => `decrypted:${name}`),
  ];
}

/** What the pair's request needs and WSS4J 1.6 or its driver does not have, or refuses under the Basic Security Profile. */
export function lackedByWss4j({ request: { algorithms, tokens } }: Pair): string | undefined {
  if (tokens.some(({ kind }) => kind === 'issued')) return 'SAML';
  if (tokens.some(({ kind }) => kind === 'kerberos')) return 'a KDC';
  if (tokens.some(({ kind }) => kind === 'securityContext')) return 'the secret of a context';
  if (algorithms?.cipher?.[0]?.startsWith('aes192')) return 'AES-192';
  if (algorithms?.canonicalization?.[0] === 'c14n') return 'inclusive canonicalization';
  if (tokens.some(({ reference }) => reference === 'embedded')) return 'embedded tokens';
  if (tokens.some(({ derivedKeys }) => derivedKeys?.implied)) return 'implied derived keys';
  return undefined;
}

export async function expectReadByWss4j(wss4j: ReturnType<typeof startWss4j>, pair: Pair, cast: Cast): Promise<void> {
  const { findings, xml } = await wss4j.verify((await secureRequest(pair, cast)).xml);
  expect(xml).toContain(SECRET);
  expect(findings).toEqual(expect.arrayContaining(expectedFindings(pair.request, xml)));
}

export const hasSecurityHeader = ({ request }: Pair): boolean =>
  request.timestamp !== undefined || request.tokens.length > 0;
