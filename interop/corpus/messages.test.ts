import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createVerifier } from 'soapseal';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { TrustStore } from '../../src/pki/index.js';
import { expectRefusal, names } from '../../test/support/messages.js';
import { corpusFile, corpusTable } from '../support/tools.js';

const messages = corpusTable('messages', 'VERDICTS.tsv').map((row) => {
  const bytes = readFileSync(corpusFile('messages', row.file));
  const token = /BinarySecurityToken [^>]*>([^<]+)/.exec(bytes.toString('latin1'))?.[1].replace(/&#\w+;/g, '');
  const signer = new X509Certificate(
    token ? Buffer.from(token, 'base64') : readFileSync(corpusFile('messages', row.key.split(' ')[0])),
  );
  const now = new Date(row.timestamp_created === '-' ? signer.validFrom : row.timestamp_created);
  return { ...row, bytes, signer, options: { trust: [signer], now, allow: ['sha1', 'weak-keys'] } };
});
const unsignedBody = messages.find(({ producer }) => producer === 'Ruby signer');

test('there are 18 messages', () => expect(messages).toHaveLength(18));

describe.each(messages.filter((each) => each !== unsignedBody))(
  '$file',
  ({ bytes, signer, options, references_ok }) => {
    test('verifies with its signer pinned, over as many references as xmlsec1 found', async () => {
      const { identity } = await createVerifier(options).verify(bytes);
      expect(identity.certificate.fingerprint256).toBe(signer.fingerprint256);
      expect(identity.signed).toHaveLength(Number(references_ok.split('/')[0]));
    });

    test('is refused when its signer is known but not trusted', () =>
      expectRefusal(createVerifier({ ...options, trust: [], peers: [signer] }).verify(bytes), 'certificate-untrusted'));

    test('is refused when its Body is changed', () => {
      const at = bytes.lastIndexOf(':Body ') + 6;
      const changed = Buffer.concat([bytes.subarray(0, at), Buffer.from('changed="1" '), bytes.subarray(at)]);
      return expectRefusal(createVerifier(options).verify(changed), 'digest-mismatch');
    });
  },
);

describe('the message with an unsigned Body', () => {
  const { bytes, options } = unsignedBody;
  afterEach(() => vi.restoreAllMocks());

  test('is refused: it expired a day before its certificate became valid', () =>
    expectRefusal(createVerifier(options).verify(bytes), 'certificate-expired', /not valid before 2012-05-03/));

  test('with the certificate set aside, has a good signature and is refused for its Body', async () => {
    vi.spyOn(TrustStore.prototype, 'validate').mockResolvedValue();
    const policy = { sign: { token: { kind: 'x509' }, parts: ['timestamp'] } };
    const { identity } = await createVerifier({ ...options, policy }).verify(bytes);
    expect(names(identity.signed)).toEqual(['BinarySecurityToken', 'Timestamp', 'To']);
    await expectRefusal(createVerifier(options).verify(bytes), 'policy-not-met', /does not cover the Body/);
  });
});
