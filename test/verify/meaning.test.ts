import { loadPolicy, sharedKey, username } from 'soapseal';
import { SaxesParser } from 'saxes';
import { describe, expect, test } from 'vitest';
import { SOAP12, WSSE, WSSE11, WSU, XENC } from '../../src/soap/index.js';
import { beforeSignature, encryptForServer, inHeader, inSecurity, parked } from '../support/forging.js';
import {
  ACCOUNT,
  CARD,
  credential,
  edit,
  expectRefusal,
  markupOf,
  order,
  ORDERS,
  parties,
  receipt,
  resign,
  secured,
  SIGN,
  SOAP,
  verified,
  X509,
} from '../support/messages.js';
import { testPki } from '../support/pki.js';

/** The text of the elements with this name, as another parser reads it. */
function textOf(xml, name) {
  const parser = new SaxesParser({ xmlns: true });
  let [inside, text] = [false, ''];
  parser.on('opentag', ({ local }) => (inside = local === name));
  parser.on('closetag', () => (inside = false));
  parser.on('text', (piece) => (text += inside ? piece : ''));
  parser.write(xml).close();
  return text;
}

describe('the declared encoding', async () => {
  const xml = await secured(undefined, {}, order({ body: '<Price>5 €</Price>' }));
  const declaring = (name) => `<?xml version="1.0" encoding="${name}"?>`;

  test('is read however many blanks come before it', async () => {
    const padded = `${' '.repeat(5000)}${declaring('UTF-7')}${xml}`;
    await expectRefusal(verified(Buffer.from(padded)), 'xml-encoding', /UTF-7/);
    expect((await verified(padded)).xml).toMatch(/^<\?xml version="1.0" encoding="UTF-8"/);
  });

  test('is not kept under a label that other parsers take for another code page', async () => {
    // The web's table reads ISO-8859-9 as Windows-1254, which has the euro sign where ISO has a control.
    const message = await verified(Buffer.from(declaring('ISO-8859-9') + xml.replace('€', '\x80'), 'latin1'));
    expect([message.charset, message.bytes.toString()]).toEqual([
      'utf-8',
      expect.stringMatching(/encoding="UTF-8".*5 €/),
    ]);
  });

  test('agrees with the byte order', async () => {
    const { bytes } = await verified(Buffer.from(`\ufeff${declaring('UTF-16BE')}${xml}`, 'utf16le'));
    expect(bytes.toString('utf16le')).toContain('encoding="UTF-16"');
  });
});

test.each([
  ['a\n\nb', 'a\r', '\n', 'b'],
  ['a\n\nb', 'a', '\r', '\nb'],
  ['a\n\nb', 'a\r', '', '\nb'],
  ['a]]&gt;b', 'a]]', '>', 'b'],
  ['a]]&gt;b', 'a]', ']', '>b'],
])('the text %j is the same with a piece of it encrypted: %j, %j, %j', async (text, before, hidden, after) => {
  const xml = await secured(undefined, {}, order({ body: `<T>${text}</T>` }));
  const { key, data } = encryptForServer(hidden);
  const message = await verified(beforeSignature(edit(xml, `<T>${text}`, `<T>${before}${data}${after}`), key));
  expect(textOf(message.xml, 'T')).toBe(textOf(xml, 'T'));
});

describe('a namespace that only a value uses is signed', () => {
  const XSI = 'xmlns:i="http://www.w3.org/2001/XMLSchema-instance"';
  test.each([
    ['in text', '<a xmlns:q="urn:test">q:admin</a>', 'urn:test', 'urn:live'],
    ['in a list', '<a xmlns:q="urn:test"><b>guest q:admin</b></a>', 'urn:test', 'urn:live'],
    ['in mixed text', '<a xmlns:q="urn:test"><b/>q:admin<b/></a>', 'urn:test', 'urn:live'],
    ['however it is spelled', '<a xmlns:q="urn:test"><!-- --><![CDATA[q]]>&#58;admin</a>', 'urn:test', 'urn:live'],
    ['under an unqualified part', '<a xmlns=""><p:b xmlns:p="urn:p">admin</p:b></a>', '<p:b', '<p:b xmlns="urn:live"'],
    ['in an attribute', `<a ${XSI} xmlns:q="urn:test" i:type="q:Refund"/>`, 'urn:test', 'urn:live'],
    ['from the Envelope', '<a>wsa:Fault</a>', '<a>', '<a xmlns:wsa="urn:live">'],
    [
      'as the default of an xsi:type',
      `<p:a xmlns:p="urn:p" xmlns="urn:test" ${XSI} i:type="Refund"/>`,
      'urn:test',
      'urn:live',
    ],
    ['as no namespace', '<p:a xmlns:p="urn:p" xmlns="">admin</p:a>', 'xmlns=""', 'xmlns="urn:live"'],
  ])('%s', async (_, body, from, to) => {
    const xml = await secured(undefined, {}, order({ body }));
    expect((await verified(xml)).bodySigned).toBe(true);
    await expectRefusal(verified(edit(xml, from, to)), 'digest-mismatch');
  });

  test('and a message with no such value has no PrefixList', async () =>
    expect(
      await secured(undefined, {}, order({ body: '<a xmlns:q="urn:q" at="12:30">see q and http://q/</a>' })),
    ).not.toContain('PrefixList'));
});

describe('the plaintext of signed ciphertext', () => {
  const policy = { sign: SIGN, encrypt: { token: X509, parts: ['body'] }, order: 'encrypt-then-sign' };
  async function sealed(plaintext, declaration, algorithms?) {
    const { key, data } = encryptForServer(plaintext);
    const envelope = edit(order({ body: data }), '<soap:Envelope', `$& ${declaration}`);
    return inSecurity(await secured({ sign: SIGN }, { algorithms }, envelope), key);
  }

  test.each([
    ['<q:Delete/>', 'xmlns:q="urn:drafts"', 'q'],
    ['<Delete q:all="1"/>', 'xmlns:q="urn:drafts"', 'q'],
    ['<Delete/>', 'xmlns="urn:drafts"', '#default'],
  ])('%s may inherit only what the signature covers', async (plaintext, declaration, prefix) => {
    await expectRefusal(
      verified(await sealed(plaintext, declaration), policy),
      'security-invalid',
      /no signature covers/,
    );
    for (const algorithms of [{ inclusivePrefixes: [prefix] }, { canonicalization: 'c14n' }])
      expect((await verified(await sealed(plaintext, declaration, algorithms), policy)).xml).toContain(plaintext);
  });

  test('may use the prefix of the signed element around it', async () =>
    expect((await verified(await sealed('<soap:Note/>', ''), policy)).xml).toContain('<soap:Note/>'));
});

describe('an element that is signed by XPath', () => {
  const signing = (xpath) => ({
    sign: { token: X509, parts: ['timestamp', { xpath, namespaces: { s: SOAP, o: ORDERS } }] },
  });
  const envelope = order({ body: `<o:Order xmlns:o="${ORDERS}"><o:Card xmlns:o="${ORDERS}">4111</o:Card></o:Order>` });
  const moved = (xml, name, place) => place(edit(xml, markupOf(xml, name), ''), markupOf(xml, name));

  test.each(['/s:Envelope/s:Body/o:Order/o:Card', '/s:Envelope/s:Body/*/*'])(
    'cannot leave %s for the Header',
    async (xpath) => {
      const policy = signing(xpath);
      await expectRefusal(
        verified(moved(await secured(policy, {}, envelope), 'o:Card', inHeader), policy),
        'policy-not-met',
        /"Card" stands inside "Header"/,
      );
    },
  );

  test('cannot leave with a signed element around it', async () => {
    const xml = moved(await secured(signing('//o:Order'), {}, envelope), 'o:Order', inHeader);
    await expectRefusal(
      verified(xml, signing('/s:Envelope/s:Body//o:Card')),
      'policy-not-met',
      /"Order" stands inside/,
    );
  });

  test('cannot be parked in the Security header', async () => {
    const policy = signing('//o:Card');
    const xml = moved(await secured(policy, {}, envelope), 'o:Card', (rest, card) => inSecurity(rest, parked(card)));
    await expectRefusal(verified(xml, policy), 'policy-not-met', /"Card" stands inside "SecurityTokenReference"/);
  });

  test.each(['/s:Envelope/s:Body//o:Card', `/*[namespace-uri()='${SOAP}']//o:Card`])(
    'is found by %s in SOAP 1.2',
    async (xpath) => {
      const unsigned = await secured({ sign: { token: X509, parts: ['timestamp'] } }, {}, order({ soap: SOAP12 }));
      await expectRefusal(verified(unsigned, signing(xpath)), 'policy-not-met', /does not cover the elements/);
    },
  );

  test('cannot be parked inside a token', async () => {
    const policy = signing('//o:Card');
    const token = (card) => `<wsse:UsernameToken><wsse:Username>x</wsse:Username>${card}</wsse:UsernameToken>`;
    const xml = moved(await secured(policy, {}, envelope), 'o:Card', (rest, card) => inSecurity(rest, token(card)));
    await expectRefusal(verified(xml, policy), 'policy-not-met', /"Card" stands inside "UsernameToken"/);
  });

  test('leaves the sender free to sign other headers', async () => {
    const policy = signing('//o:Card');
    const xml = await secured({ sign: { token: X509, parts: [...policy.sign.parts, ACCOUNT, 'addressing'] } });
    expect((await verified(xml, policy)).headers.every(({ signed }) => signed)).toBe(true);
  });
});

describe.each([
  ['a certificate', X509, { ...X509, derivedKeys: true }],
  ['a shared key', { kind: 'sharedKey', derivedKeys: true }, 'sharedKey'],
])('a short text in CBC under a key derived from %s', (_, signer, key) => {
  const tokens = [sharedKey({ name: 'k', secret: Buffer.alloc(32, 1) })];
  const options = signer === X509 ? {} : { tokens };
  const policy = {
    sign: { ...SIGN, token: signer },
    encrypt: { token: key, parts: [{ ...CARD, content: true }] },
    order: 'encrypt-then-sign',
    layout: 'strict',
    algorithms: { cipher: 'aes128-cbc' },
  };

  test('has its DerivedKeyToken signed', async () => {
    const xml = await secured(policy, options);
    const id = /URI="#([^"]+)"/.exec(markupOf(xml, 'xenc:EncryptedData'))[1];
    expect(xml).toContain(`<ds:Reference URI="#${id}">`);
    expect((await verified(xml, policy, options)).xml).toContain('Card>4111');
    if (signer !== X509) return;
    const unbound = resign(edit(xml, new RegExp(`<ds:Reference URI="#${id}">.*?</ds:Reference>`), ''));
    await expectRefusal(verified(unbound, policy), 'policy-not-met', /DerivedKeyToken is not signed/);
  });
});

describe.each([
  ['the Header', (xml, markup) => inHeader(xml, `<x xmlns:wsse="${WSSE}" xmlns:wsu="${WSU}">${markup}</x>`)],
  ['a reference', (xml, markup) => inSecurity(xml, parked(markup))],
])('what the Security header has to hold cannot be parked in %s:', (_, park) => {
  const moved = (xml, markup) => park(edit(xml, markup, ''), markup);
  const expectMoved = (xml) =>
    expectRefusal(verified(xml, { sign: SIGN }), 'policy-not-met', /a signed .* stands inside/);

  test('a signed token', async () => {
    const policy = { tokens: [{ kind: 'username' }], sign: { token: X509, parts: [...SIGN.parts, 'usernameToken'] } };
    const tokens = [await credential(testPki().client), username({ name: 'alice', password: 'wonderland' })];
    const xml = await secured(policy, { tokens });
    await expectMoved(moved(xml, markupOf(xml, 'wsse:UsernameToken')));
  });

  test('signed ciphertext', async () => {
    const data = `<e:EncryptedData xmlns:e="${XENC}">x</e:EncryptedData>`;
    const part = { xpath: '//e:EncryptedData', namespaces: { e: XENC } };
    const xml = await secured(
      { sign: { token: X509, parts: [...SIGN.parts, part] } },
      {},
      inHeader(order(), `<y>${data}</y>`),
    );
    await expectMoved(moved(xml, markupOf(xml, 'e:EncryptedData')));
  });

  test('a signed confirmation', async () => {
    const { client, server } = await parties({ sign: SIGN, signatureConfirmation: true });
    const request = await client.secure(order());
    const { xml } = await server.secure(receipt(), { inReplyTo: await server.verify(request.xml) });
    const reply = moved(xml, /<\w+:SignatureConfirmation [^>]*>/.exec(xml)[0]);
    await expectRefusal(client.verify(reply, { inReplyTo: request }), 'security-invalid', /moved from its place/);
  });
});

test('signed ciphertext for another actor is passed on', async () => {
  const envelope = inHeader(order(), `<e:EncryptedData xmlns:e="${XENC}" soap:actor="urn:next"/>`);
  const xml = await secured({ sign: { token: X509, parts: [...SIGN.parts, 'headers'] } }, {}, envelope);
  expect((await verified(xml, { sign: SIGN })).xml).toContain('urn:next');
});

describe('a signed To', () => {
  const policy = { sign: SIGN };
  const to = '<a:To xmlns:a="http://www.w3.org/2005/08/addressing">https://coho.test/test</a:To>';
  const bare = edit(order(), /(?<=<soap:Header>)[^]*(?=<\/soap:Header>)/, '');
  const signing = (part, header) =>
    secured({ sign: { token: X509, parts: [...SIGN.parts, part] } }, {}, inHeader(bare, header));

  test("cannot pass for another actor's EncryptedHeader", async () => {
    const xml = await signing('addressing', to);
    const wrapped = edit(
      xml,
      markupOf(xml, 'a:To'),
      `<h:EncryptedHeader xmlns:h="${WSSE11}" soap:actor="urn:x">$&</h:EncryptedHeader>`,
    );
    await expectRefusal(verified(wrapped, policy), 'security-invalid', /moved from its place/);
  });

  test('cannot be moved while it is ciphertext', async () => {
    const { key, data } = encryptForServer(to, 'Element');
    const xml = inSecurity(await signing({ header: '*', namespace: XENC }, data), key);
    expect((await verified(xml, policy)).xml).toContain(to);
    const wrapped = edit(xml, markupOf(xml, 'e:EncryptedData'), '<x>$&</x>');
    await expectRefusal(verified(wrapped, policy), 'policy-not-met', /"To" stands inside "x"/);
  });
});

test('a signed EncryptedHeader cannot be moved to where it stays unopened', async () => {
  const policy = { sign: SIGN, encrypt: { token: X509, parts: [ACCOUNT] }, order: 'encrypt-then-sign' };
  const xml = await secured({ ...policy, sign: { token: X509, parts: ['timestamp', ACCOUNT] } });
  const header = markupOf(xml, 'wsse11:EncryptedHeader');
  const moved = edit(edit(edit(xml, header, ''), /<xenc:DataReference [^>]*>/, ''), '</soap:Body>', `${header}$&`);
  await expectRefusal(
    verified(moved, { sign: { token: X509, parts: ['timestamp'] } }),
    'security-invalid',
    /moved from its place/,
  );
});

test('an encrypted element inside a header cannot be left unopened', async () => {
  const policy = {
    sign: { token: X509, parts: ['body', ACCOUNT] },
    encrypt: { token: X509, parts: [CARD] },
    order: 'encrypt-then-sign',
  };
  const xml = await secured(policy, {}, edit(order({ body: '' }), 'A-17', '<o:Card/>'));
  await expectRefusal(
    verified(edit(xml, /<xenc:DataReference [^>]*>/, ''), policy),
    'policy-not-met',
    /no ReferenceList names/,
  );
});

describe('an unsigned header for another actor', async () => {
  const block = (name) => `<o:${name} xmlns:o="${ORDERS}" soap:actor="urn:other">forged</o:${name}>`;

  test("is refused under 'headers'", async () => {
    const policy = { sign: { token: X509, parts: ['body', 'headers'] } };
    await expectRefusal(
      verified(inHeader(await secured(policy), block('Note')), policy),
      'policy-not-met',
      /every header/,
    );
  });

  test('passes an empty SignedParts, unless it has the name of one of ours', async () => {
    const token = '<Policy><sp:X509Token/></Policy>';
    const policy = await loadPolicy(
      '<Policy xmlns="http://www.w3.org/ns/ws-policy" xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702">' +
        `<sp:AsymmetricBinding><Policy><sp:InitiatorToken>${token}</sp:InitiatorToken><sp:RecipientToken>${token}</sp:RecipientToken>` +
        '<sp:AlgorithmSuite><Policy><sp:Basic256/></Policy></sp:AlgorithmSuite></Policy></sp:AsymmetricBinding><sp:SignedParts/></Policy>',
    );
    const xml = await secured(policy);
    expect((await verified(inHeader(xml, block('Note')), policy)).bodySigned).toBe(true);
    await expectRefusal(verified(inHeader(xml, block('Account')), policy), 'policy-not-met', /every header/);
  });
});
