import { randomBytes } from 'node:crypto';
import { samlAssertion, samlIssuers } from 'soapseal';
import { afterAll, describe, expect, it } from 'vitest';
import { DS, WSSE, XENC } from '../../src/soap/index.js';
import { credential, edit, expectRefusal, markupOf, order, parties } from '../../test/support/messages.js';
import { issue, testPki } from '../../test/support/pki.js';
import * as saml from '../../test/support/saml.js';
import { run, scratchFolder } from '../support/tools.js';

const files = scratchFolder();
afterAll(files.remove);

const { server: service } = testPki();
const ec = issue({ subject: 'CN=Coho STS', keyType: 'ec' });
const trust = saml.trustedSts({ certificates: [saml.stsKeys().cert, ec.cert] });
const ID_ATTRIBUTES = ['--id-attr:ID', `${saml.SAML2}:Assertion`, '--id-attr:AssertionID', `${saml.SAML1}:Assertion`];
const BEARER = { tokens: [{ kind: 'issued' }] };

const xmlsec = (...args) =>
  run('xmlsec1', args)
    .toString()
    .replace(/^<\?xml[^>]*>\s*/, '')
    .trim();
const carrying = (token) => order({ headers: `<wsse:Security xmlns:wsse="${WSSE}">${token}</wsse:Security>` });

function template({ changeSignedInfo = (xml) => xml, ...spec }) {
  const keyInfo = '<ds:KeyInfo><ds:X509Data/></ds:KeyInfo>';
  const signature = `<ds:Signature xmlns:ds="${DS}">${changeSignedInfo(saml.signedInfoOf('_a', spec))}<ds:SignatureValue/>${keyInfo}</ds:Signature>`;
  return saml.withSignature(saml.mintAssertion({ ...spec, id: '_a', signed: false }), signature);
}

function sign(xml, { key, cert } = saml.stsKeys()) {
  return xmlsec(
    '--sign',
    '--privkey-pem',
    `${files.write(key)},${files.write(cert)}`,
    ...ID_ATTRIBUTES,
    files.write(xml),
  );
}

async function sides(policy, held?) {
  const tokens = [await credential(service), samlIssuers(trust)];
  return parties(policy, { client: { tokens: held ? [samlAssertion(held)] : [] }, server: { tokens } });
}
const accept = async (assertion) => (await sides(BEARER)).server.verify(carrying(assertion));

describe.each(['1.1', '2.0'])('a SAML %s assertion signed by xmlsec1', (version) => {
  const signed = (spec = {}) => sign(template({ version, ...spec }), spec.signer);
  const typed = {
    change: (xml) =>
      xml
        .replace(
          '<saml:Assertion ',
          '$&xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" ',
        )
        .replace('<saml:AttributeValue', '$& xsi:type="xs:string"'),
    changeSignedInfo: (xml) =>
      edit(
        xml,
        /<ds:Transform Algorithm="([^"]*exc-c14n#)"\/>/,
        '<ds:Transform Algorithm="$1"><InclusiveNamespaces xmlns="$1" PrefixList="xs"/></ds:Transform>',
      ),
  };

  it.each([
    ['RSA-SHA256', {}],
    ['RSA-SHA512', { signature: 'rsa-sha512', digest: 'sha512' }],
    ['ECDSA-SHA384', { signature: 'ecdsa-sha384', digest: 'sha384', signer: ec }],
    ['a PrefixList', typed],
    ['awkward text', { attributes: { [saml.ROLE]: ['Tellers'], 'urn:x/y': ['<é>\r\n\t&\u0085\u2028😀'] } }],
    ['indentation', { change: (xml) => xml.replaceAll('><saml:', '>\n  <!-- note --><saml:') }],
  ])('is accepted with %s', async (_, spec) => {
    expect((await accept(signed(spec))).identity).toMatchObject({ name: 'alice', roles: ['Tellers'] });
  });

  it('is accepted with inclusive canonicalization, signed where it stands', async () => {
    const changeSignedInfo = (xml) => xml.replaceAll('2001/10/xml-exc-c14n#', 'TR/2001/REC-xml-c14n-20010315');
    const message = sign(carrying(template({ version, changeSignedInfo })));
    expect((await (await sides(BEARER)).server.verify(message)).identity.name).toBe('alice');
  });

  it('is refused when changed, wrapped, expired, stripped of its signature or for another audience', async () => {
    const genuine = signed();
    const signature = markupOf(genuine, 'ds:Signature');
    const bare = genuine.replace(signature, '');
    const forged = saml.mintAssertion({ version, subject: 'root', signed: false });
    const wrapped = edit(forged, '</saml:Conditions>', `$&<saml:Advice>${bare}</saml:Advice>${signature}`);
    await expectRefusal(accept(genuine.replaceAll('alice', 'root')), 'digest-mismatch');
    await expectRefusal(accept(wrapped), 'token-invalid', /to the assertion itself/);
    await expectRefusal(accept(signed({ now: new Date(Date.now() - 7200_000) })), 'token-expired');
    await expectRefusal(accept(bare), 'authentication-failed');
    await expectRefusal(accept(signed({ audience: 'urn:other' })), 'token-invalid', /audience/);
  });

  it('still verifies in our message, as does our signature by its proof key', async () => {
    const proofKey = randomBytes(32);
    const policy = { sign: { token: { kind: 'issued' }, parts: ['body'] } };
    const { client, server } = await sides(policy, {
      xml: signed({ keyInfo: saml.secretKeyInfo(proofKey, service.cert) }),
      proofKey,
    });
    const { xml } = await client.secure(order());
    expect((await server.verify(xml)).identity.name).toBe('alice');
    const check = (parent, ...args) =>
      xmlsec(
        '--verify',
        ...args,
        '--node-xpath',
        `//*[local-name()='${parent}']/*[local-name()='Signature']`,
        files.write(xml),
      );
    check('Assertion', '--trusted-pem', files.write(saml.stsKeys().cert), ...ID_ATTRIBUTES);
    check(
      'Security',
      '--hmackey',
      files.write(proofKey),
      ...(/ 1\.2\./.test(xmlsec('--version')) ? [] : ['--lax-key-search']),
      '--id-attr:Id',
      'Body',
    );
  });
});

it('opens an EncryptedAssertion made by xmlsec1', async () => {
  const cipherData = '<CipherData><CipherValue/></CipherData>';
  const key = `<EncryptedKey xmlns="${XENC}"><EncryptionMethod Algorithm="${XENC}rsa-oaep-mgf1p"/>${saml.certificateKeyInfo(service.cert)}${cipherData}</EncryptedKey>`;
  const method = '<EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes256-gcm"/>';
  const data = `<EncryptedData xmlns="${XENC}" Type="${XENC}Element">${method}${saml.keyInfoOf(key)}${cipherData}</EncryptedData>`;
  const clear = `<EncryptedAssertion xmlns="${saml.SAML2}">${sign(template({}))}</EncryptedAssertion>`;
  const keys = ['--pubkey-cert-pem', files.write(service.cert), '--session-key', 'aes-256'];
  const encrypted = xmlsec(
    '--encrypt',
    ...keys,
    '--xml-data',
    files.write(clear),
    '--node-xpath',
    '/*/*',
    files.write(data),
  );
  expect(encrypted).not.toContain('alice<');
  expect((await accept(encrypted)).identity.name).toBe('alice');
});
