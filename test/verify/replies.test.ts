import { faultEnvelope, SoapFaultError, VerificationError } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { parseEnvelope, readFault, WSSE } from '../../src/soap/index.js';
import {
  credential,
  edit,
  ENCRYPT,
  expectRefusal,
  names,
  order,
  parties,
  receipt,
  SIGN,
  X509,
} from '../support/messages.js';
import { issue, testPki } from '../support/pki.js';

const pki = testPki();
const SYMMETRIC = { kind: 'encryptedKey' };
const FAULT = faultEnvelope({ code: 'Sender', reason: 'No such wine' });

async function exchange(policy, options = {}, envelope = order()) {
  const { client, server } = await parties(policy, options);
  const request = await client.secure(envelope);
  const received = await server.verify(request.xml);
  const answer = async (xml = receipt()) => (await server.secure(xml, { inReplyTo: received })).xml;
  return { client, server, request, answer, read: (xml) => client.verify(xml, { inReplyTo: request }) };
}

test("a reply is encrypted to the request's signer, and signs its RelatesTo", async () => {
  const { answer, read } = await exchange({ sign: SIGN, encrypt: ENCRYPT });
  const reply = await read(await answer());
  expect(reply.identity.name).toMatch(/WSE2QuickStartServer/);
  expect([reply.addressing.relatesTo, names(reply.identity.signed)]).toEqual([
    'uuid:1',
    ['Body', 'RelatesTo', 'Timestamp'],
  ]);
});

test('a reply may be signed with another certificate than the request was encrypted to, named by SKI', async () => {
  const signer = issue({ subject: 'CN=signer', issuer: pki.ca, keyType: 'ec' });
  const policy = {
    encrypt: ENCRYPT,
    response: { sign: { ...SIGN, token: { ...X509, subject: 'CN=signer', reference: 'ski' } } },
  };
  const server = { tokens: [await credential(pki.server), await credential(signer)] };
  const { answer, read } = await exchange(policy, { server, client: { peers: [pki.server.cert, signer.cert] } });
  expect((await read(await answer())).identity.name).toBe('CN=signer');
});

test('an encrypted request is answered encrypted, though a weaker alternative comes first', async () => {
  const { server } = await parties({ anyOf: [{ sign: SIGN }, { sign: SIGN, encrypt: ENCRYPT }] });
  const request = await (await parties({ sign: SIGN, encrypt: ENCRYPT })).client.secure(order());
  const reply = await server.secure(receipt(), { inReplyTo: await server.verify(request.xml) });
  expect(reply.xml).not.toContain('Receipt');
});

test('an unsigned reply is accepted only by explicit policy', async () => {
  await expectRefusal((await exchange({ sign: SIGN })).read(receipt()), 'policy-not-met');
  const { answer, read } = await exchange({ sign: SIGN, response: 'unprotected' });
  expect(await answer()).toBe(receipt());
  expect(await read(receipt())).toMatchObject({ bodySigned: false, identity: undefined });
});

describe('faults', () => {
  test('an unsigned fault is a typed error marked unauthenticated', async () => {
    const error = await (await exchange({ sign: SIGN })).read(FAULT).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SoapFaultError);
    expect(error).toMatchObject({ authenticated: false, faultCode: 'Sender', reason: 'No such wine' });
  });

  test('a fault has its own policy, also when it is encrypted', async () => {
    const { answer, read } = await exchange({
      sign: SIGN,
      response: 'refused',
      fault: { sign: SIGN, encrypt: ENCRYPT },
    });
    expect(await read(await answer(FAULT))).toMatchObject({ isFault: true, bodySigned: true });
    await expectRefusal(answer(), 'no-policy');
  });

  test("neither a request nor a reply with a payload gets a fault's weaker policy", async () => {
    const { server, client, read } = await exchange({ sign: SIGN, fault: 'unprotected' });
    expect((await read(FAULT)).isFault).toBe(true);
    await expectRefusal(server.verify(FAULT), 'policy-not-met');
    await expectRefusal(read(edit(FAULT, '</soap:Body>', '<Receipt/>$&')), 'policy-not-met');
    await expectRefusal(client.verify(receipt(), { direction: 'fault' }), 'policy-not-met', /not a SOAP fault/);
  });

  test.each(['1.1', '1.2'])("a refusal's SOAP %s fault has the standard code and none of the detail", (version) => {
    const xml = faultEnvelope(new VerificationError('digest-mismatch', 'secret detail'), version);
    expect(xml).not.toContain('secret');
    expect(readFault(parseEnvelope(xml))).toMatchObject({
      code: 'Sender',
      subcode: { namespace: WSSE, name: 'FailedCheck' },
    });
    expect(readFault(parseEnvelope(faultEnvelope(new Error('secret'), version)))).toMatchObject({
      code: 'Receiver',
      subcode: undefined,
    });
  });
});

describe('reflection', () => {
  test('a request sent back is refused, even where the server shares our certificate', async () => {
    const { request, read } = await exchange({ sign: SIGN }, { client: { peers: [pki.client.cert] } });
    await expectRefusal(read(request.xml), 'reply-mismatch', /request itself/);
  });

  test('so is its ciphertext under a symmetric key', async () => {
    const { request, answer, read } = await exchange({ encrypt: { ...ENCRYPT, token: SYMMETRIC } });
    const last = (xml) => [...xml.matchAll(/<xenc:CipherValue>[^<]+/g)].at(-1)[0];
    const reply = await answer();
    await expectRefusal(read(edit(reply, last(reply), last(request.xml))), 'reply-mismatch', /request itself/);
  });

  test('another request of ours is no reply', async () => {
    const { client, read } = await exchange({ sign: SIGN });
    await expectRefusal(
      read((await client.secure(order({ id: 'uuid:2' }))).xml),
      'reply-mismatch',
      /our own certificate/,
    );
  });

  test('a server with our certificate is believed when it signs RelatesTo', async () => {
    const { answer, read } = await exchange({ sign: SIGN }, { server: { tokens: [await credential(pki.client)] } });
    expect((await read(await answer())).bodySigned).toBe(true);
  });

  test('a reply to another request is refused', async () => {
    const other = await exchange({ sign: SIGN }, {}, order({ id: 'uuid:2' }));
    await expectRefusal(
      (await exchange({ sign: SIGN })).read(await other.answer()),
      'reply-mismatch',
      /relates to "uuid:2"/,
    );
  });

  test("a reply under another request's symmetric key is refused", async () => {
    const policy = { sign: { ...SIGN, token: SYMMETRIC } };
    await expectRefusal((await exchange(policy)).read(await (await exchange(policy)).answer()), 'token-unavailable');
  });
});

describe('signature confirmation', () => {
  const policy = { sign: SIGN, signatureConfirmation: true };

  test("the reply signs the value of the request's signature", async () => {
    const { request, answer, read } = await exchange(policy);
    const reply = await answer();
    expect(reply).toContain(`Value="${/SignatureValue>([^<]+)/.exec(request.xml)[1]}"`);
    expect(names((await read(reply)).identity.signed)).toContain('SignatureConfirmation');
  });

  test('a reply that confirms another request, or none, is refused', async () => {
    const { read } = await exchange(policy);
    await expectRefusal(read(await (await exchange(policy)).answer()), 'reply-mismatch', /SignatureConfirmation/);
    await expectRefusal(read(await (await exchange({ sign: SIGN })).answer()), 'policy-not-met', /confirms none/);
  });
});

test('inReplyTo takes only the other half of the exchange', async () => {
  const { client, server, request } = await exchange({ sign: SIGN });
  await expectRefusal(server.secure(receipt(), { inReplyTo: request }), 'option-invalid', /verify\(\)/);
  await expectRefusal(client.verify(receipt(), { inReplyTo: request.xml }), 'option-invalid', /secure\(\)/);
});
