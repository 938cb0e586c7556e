import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ConfigurationError, EnforcementError, VerificationError } from '../../src/errors.js';
import { Config } from '../../src/kerberos/config.js';
import { readCredentialCache } from '../../src/kerberos/credential-cache.js';
import { Value } from '../../src/kerberos/der.js';
import { acceptApRequest, KerberosClient, readKeytab } from '../../src/kerberos/index.js';
import { uint32, USAGE } from '../../src/kerberos/key.js';
import { readEncrypted, readTicket } from '../../src/kerberos/structures.js';
import { buildApRequest } from '../../src/kerberos/ap-request.js';
import { gssChecksum } from '../../src/kerberos/gss.js';
import { mutate, rounds, seeded } from '../support/random.js';
import { ALICE, longTermKey, mintApRequest, mintCache, mintKeytab, mintTicket, ORDERS, seededRandom } from './mint.js';
import { mockKdc, preauthRequired, reply } from './mock-kdc.js';
import { scratch } from './scratch.js';

const ROUNDS = rounds(300);
const PIECES = [0, 0x7f, 0x80, 0xff].map((byte) => Buffer.of(byte));
const now = new Date('2030-05-01T12:00:00Z');
const keytab = readKeytab(mintKeytab());

/** Every truncation, then the seeded mutations. */
function* damaged(original: Buffer): Generator<Buffer> {
  const random = seeded(1);
  for (const length of original.keys()) yield original.subarray(0, length);
  for (let round = 0; round < ROUNDS; round++) yield mutate(original, random, PIECES);
}

async function expectOnly(type: unknown, inputs: Iterable<Buffer>, use: (input: Buffer) => unknown): Promise<void> {
  let refused = 0;
  for (const input of inputs) {
    try {
      await use(input);
    } catch (error) {
      expect(error, input.toString('hex')).toBeInstanceOf(type);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(0);
}

test('a damaged keytab is read or gives a ConfigurationError', async () => {
  await expectOnly(ConfigurationError, damaged(mintKeytab([{}, { service: ALICE, type: 19 }])), readKeytab);
});

test.each([3, 4] as const)('a damaged cache of format %i is read or gives a ConfigurationError', async (format) => {
  const cache = mintCache([{ now, random: seededRandom('cache') }], format);
  await expectOnly(ConfigurationError, damaged(cache), readCredentialCache);
});

test('a damaged krb5.conf is read or gives a ConfigurationError', async () => {
  const path = scratch({ other: '[a]\nb = c' })('krb5.conf');
  const text = 'include other\n[libdefaults]*\ndefault_ccache_name = "%{TEMP}"\n[realms]\nA = {\nkdc = [::1]:88\n}*\n';
  await expectOnly(ConfigurationError, damaged(Buffer.from(`${text}[domain_realm]\n.a = A`)), async (input) => {
    writeFileSync(path, input);
    const config = await Config.load(path, {});
    return [config.kdcs('A'), config.realmOfHost('b.a'), config.cacheName({})];
  });
});

test.each([true, false])('a damaged token (GSS: %s) is refused or means exactly what it did', async (gss) => {
  const { token } = mintApRequest({ now, gss, random: seededRandom('token') });
  const original = acceptApRequest(token, { keytab, now });
  await expectOnly(VerificationError, damaged(token), (input) => {
    expect(acceptApRequest(input, { keytab, now })).toEqual(original);
  });
});

test.each(['ticket', 'authenticator'] as const)('damage inside the %s gives only typed errors', async (part) => {
  const random = seededRandom(part);
  const credential = mintTicket({ now, random, authorization: [1] });
  const checksum = gssChecksum('identification');
  const token = buildApRequest(credential, {
    usage: USAGE.authenticator,
    time: now,
    checksum,
    subkey: credential.key,
    random,
  });
  const request = Value.decode(token, 'token').application(14);
  const [key, { ciphertext }] =
    part === 'ticket'
      ? [longTermKey({}), readTicket(request.field(3)).encrypted]
      : [credential.key, readEncrypted(request.field(4))];
  const plaintext = key.decrypt(USAGE[part], ciphertext)!;
  await expectOnly(VerificationError, damaged(plaintext), (input) => {
    const changed = Buffer.from(token);
    key.encrypt(USAGE[part], Buffer.concat([input], plaintext.length), random).copy(changed, token.indexOf(ciphertext));
    acceptApRequest(changed, { keytab, now });
  });
});

test.each([0, 1, 2])('damage to reply %i of a login gives a ticket or an EnforcementError', async (step) => {
  const random = seededRandom(`reply ${step}`);
  const damage = seeded(step);
  let answered = 0;
  const { address } = await mockKdc((request) => {
    const answer = request.padata.size > 0 ? reply(request, { now, random }) : preauthRequired(18, uint32(4096));
    return answered++ === step ? mutate(answer, damage, PIECES) : answer;
  });
  const options = { keytab: mintKeytab([{ service: ALICE }]), kdc: address, now: () => now, random };
  await expectOnly(EnforcementError, Array<Buffer>(Math.ceil(ROUNDS / 3)).fill(Buffer.of()), async () => {
    answered = 0;
    expect(await new KerberosClient(options).apRequest(ORDERS)).toMatchObject({ client: ALICE, service: ORDERS });
  });
});
