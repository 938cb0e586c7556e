import { describe, expect, test } from 'vitest';
import { WSSE } from '../../src/soap/index.js';
import {
  edit,
  ENCRYPT,
  ENDPOINT,
  expectRefusal,
  markupOf,
  order,
  ORDERS,
  parties,
  receipt,
  secured,
  SIGN,
  verified,
  X509,
} from '../support/messages.js';

const PLACE = `${ORDERS}/Place`;
const ORDER_ELEMENT = { namespace: ORDERS, name: 'Order' };

describe('the endpoint', () => {
  const policy = { request: 'unprotected', endpoints: [{ uri: ENDPOINT, sign: SIGN }] };

  test('is picked by To, falling back to the default', async () => {
    await expectRefusal(verified(order(), policy), 'policy-not-met');
    expect((await verified(order({ to: 'urn:open' }), policy)).bodySigned).toBe(false);
    await expectRefusal(
      verified(order({ to: 'urn:open' }), { endpoints: policy.endpoints }),
      'no-policy',
      /"urn:open"/,
    );
  });

  test.each([
    ENDPOINT.toUpperCase(),
    `${ENDPOINT}?a`,
    `${ENDPOINT}/`,
    ENDPOINT.replace('localhost', 'localhost:80/x/..'),
  ])('is not escaped by spelling it %s', (to) => expectRefusal(verified(order({ to }), policy), 'policy-not-met'));

  test('that a server states picks the policy, and To has to agree', async () => {
    const unaddressed = edit(order(), markupOf(order(), 'wsa:To'), '');
    await expectRefusal(verified(unaddressed, policy, { endpoint: ENDPOINT }), 'policy-not-met');
    await expectRefusal(
      verified(await secured(undefined, {}, order({ to: 'urn:open' })), policy, { endpoint: ENDPOINT }),
      'addressing-mismatch',
    );
  });
});

describe('the operation', () => {
  const policy = {
    operations: [
      { action: PLACE, bodyElement: ORDER_ELEMENT, sign: SIGN },
      { action: 'urn:ping', bodyElement: { namespace: '', name: 'Ping' }, request: 'unprotected' },
    ],
  };
  const withAction = (action) => edit(order(), PLACE, action);

  test("cannot be run under another operation's action", async () => {
    await expectRefusal(verified(withAction('urn:ping'), policy), 'addressing-mismatch', /"Order"/);
    await expectRefusal(verified(withAction('urn:none'), policy), 'addressing-mismatch', /"urn:none"/);
  });

  test('cannot be hidden by encrypting the Body', async () =>
    expectRefusal(
      verified(await secured({ encrypt: ENCRYPT }, {}, withAction('urn:ping')), policy),
      'addressing-mismatch',
    ));

  test('is found by its Body, once decrypted, when there is no action', async () => {
    const bare = receipt(`<Order xmlns="${ORDERS}"/>`);
    await expectRefusal(
      verified(await secured({ encrypt: ENCRYPT }, {}, bare), policy),
      'policy-not-met',
      /not signed/,
    );
    expect((await verified(await secured({ encrypt: { ...ENCRYPT } }, {}, receipt('<Ping/>')), policy)).xml).toContain(
      '<Ping/>',
    );
    await expectRefusal(verified(receipt(), policy), 'no-policy');
  });

  test('has one action, in the header and in the transport', async () =>
    expectRefusal(
      verified(await secured(), undefined, {}, { action: 'urn:ping' }),
      'addressing-mismatch',
      /SOAP action/,
    ));
});

describe.each([
  ['1.1', undefined, 'actor'],
  ['1.2', 'http://www.w3.org/2003/05/soap-envelope', 'role'],
])('roles in SOAP %s', (_, soap, attribute) => {
  const role = 'urn:gateway';

  test("an intermediary checks its own header and leaves the receiver's intact", async () => {
    const both = await secured(undefined, { role }, await secured(undefined, {}, order({ soap })));
    expect(both).toContain(`soap:${attribute}="${role}" soap:mustUnderstand="1"`);
    const forwarded = await verified(both, undefined, { role });
    expect(forwarded.xml.match(/<wsse:Security /g)).toHaveLength(1);
    expect((await verified(forwarded.xml)).bodySigned).toBe(true);
  });

  test("another role's signature does not count", async () =>
    expectRefusal(verified(await secured(undefined, { role }, order({ soap }))), 'policy-not-met'));

  test('mustUnderstand is enforced for the headers that are meant for us', async () => {
    const headers = `<a soap:mustUnderstand="1"/><b soap:mustUnderstand="1" soap:${attribute}="${role}"/>`;
    const xml = await secured(undefined, {}, order({ soap, headers }));
    await expectRefusal(verified(xml, undefined, { understands: [] }), 'must-understand', /"a"/);
    const message = await verified(xml, undefined, { understands: [{ namespace: '', name: 'a' }] });
    expect(message.headers.filter((block) => block.mustUnderstand).map(({ name }) => name)).toEqual(['a']);
  });
});

test("SOAP 1.2's explicit ultimate receiver is no second role", async () => {
  const soap = 'http://www.w3.org/2003/05/soap-envelope';
  const twin = `<Security xmlns="${WSSE}" soap:role="${soap}/role/ultimateReceiver"/>`;
  await expectRefusal(
    verified(edit(await secured(undefined, {}, order({ soap })), '</soap:Header>', `${twin}$&`)),
    'security-invalid',
  );
});

test('what is not a SOAP envelope says so', async () => {
  await expectRefusal(verified('<html/>'), 'soap-invalid', /found "html"/);
  await expectRefusal(verified(order({ soap: 'urn:soap' })), 'soap-version');
});

test('a transport binding needs the caller to state the facts', async () => {
  const policy = { timestamp: true, transport: 'mutual-tls' };
  const transport = { tls: true, clientCertificate: true };
  const { client, server } = await parties(policy);
  await expectRefusal(client.secure(order()), 'no-alternative', /TLS/);
  const { xml } = await client.secure(order(), { transport });
  for (const facts of [undefined, { ...transport, tls: false }, { tls: true }])
    await expectRefusal(server.verify(xml, { transport: facts }), 'policy-not-met');
  expect((await server.verify(xml, { transport })).timestamp).toBeDefined();
});

describe('layout', () => {
  const moved = (xml, name) => edit(edit(xml, markupOf(xml, name), ''), '</wsse:Security>', `${markupOf(xml, name)}$&`);

  test.each(['wsu:Timestamp', 'wsse:BinarySecurityToken'])(
    'a %s after its use is lax, and not strict',
    async (name) => {
      const xml = moved(await secured(), name);
      expect((await verified(xml, { sign: SIGN, layout: 'lax' })).bodySigned).toBe(true);
      await expectRefusal(verified(xml, { sign: SIGN, layout: 'strict' }), 'policy-not-met', /stands after/);
    },
  );

  test.each([
    ['timestamp-first', 'timestamp-last'],
    ['timestamp-last', 'timestamp-first'],
  ])('%s is sent and enforced', async (layout, other) => {
    const xml = await secured({ sign: SIGN, layout });
    expect((await verified(xml, { sign: SIGN, layout })).bodySigned).toBe(true);
    await expectRefusal(verified(xml, { sign: SIGN, layout: other }), 'policy-not-met', /Timestamp stands elsewhere/);
  });
});

test('a refusal lists the nearest alternative, met and unmet', async () => {
  const anyOf = [
    { tokens: [{ kind: 'username' }], encrypt: ENCRYPT },
    { sign: SIGN, encrypt: { token: X509, parts: ['body'] } },
  ];
  const { checklist } = await verified(await secured(), { anyOf }).catch((error) => error);
  expect(checklist.find(({ text }) => /signs the Body/.test(text)).met).toBe(true);
  expect(checklist.filter(({ met }) => !met).map(({ text }) => text)).toEqual([
    expect.stringMatching(/encrypts the Body/),
  ]);
});
