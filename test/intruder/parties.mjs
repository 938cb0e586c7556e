// Alice and Bob are honest clients. Mallory, the intruder, has every kind of credential that they have.
import { hash } from 'node:crypto';
import { certify } from './certificates.mjs';
import { emptySignature, encryptedKey, keyInfoOf, reference, signAgain } from './protection.mjs';
import { Random, seedOf } from './random.mjs';
import { DS, ENDPOINT, EXCLUSIVE, ISSUER, SHOP, SOAP11, WSA } from './uris.mjs';
import { build, child, insert, write } from './xml.mjs';

/** The clock stands still, so a captured message stays fresh for any number of attempts. */
export const NOW = new Date('2030-01-01T00:00:00Z');

const CREDENTIALS = ['x509', 'username', 'sharedKey', 'assertion', 'context'];

export async function createCast(lib, seed) {
  const random = new Random(seedOf(seed, 'keys'));
  const ca = certify('ca', random);
  const cast = { ca, issuer: certify('issuer', random, ca) };
  for (const name of ['server', 'alice', 'bob', 'mallory']) {
    const party = (cast[name] = certify(name, random, ca));
    party.x509 = await lib.x509({ key: party.privateKey, cert: party.cert });
    if (name === 'server') continue;
    party.password = random.bytes(9).toString('base64');
    [party.sharedSecret, party.contextSecret, party.proofKey] = [32, 32, 32].map((length) => random.bytes(length));
    party.username = lib.username({ name, password: party.password });
    party.sharedKey = lib.sharedKey({ name, secret: party.sharedSecret });
    party.context = lib.securityContext({ identifier: `urn:context:${name}`, secret: party.contextSecret, name });
  }
  return { ...cast, clients: [cast.alice, cast.bob, cast.mallory] };
}

const SAML = 'urn:oasis:names:tc:SAML';
const ASSERTIONS = {
  '2.0': (id, name, method, keyInfo) =>
    `<Assertion xmlns="${SAML}:2.0:assertion" ID="${id}" Version="2.0" IssueInstant="${NOW.toISOString()}">` +
    `<Issuer>${ISSUER}</Issuer><Subject><NameID>${name}</NameID><SubjectConfirmation Method="${SAML}:2.0:cm:${method}">` +
    `<SubjectConfirmationData>${keyInfo}</SubjectConfirmationData></SubjectConfirmation></Subject>` +
    `<Conditions><AudienceRestriction><Audience>${ENDPOINT}</Audience></AudienceRestriction></Conditions></Assertion>`,
  1.1: (id, name, method, keyInfo) =>
    `<Assertion xmlns="${SAML}:1.0:assertion" AssertionID="${id}" MajorVersion="1" MinorVersion="1" Issuer="${ISSUER}" ` +
    `IssueInstant="${NOW.toISOString()}"><Conditions><AudienceRestrictionCondition><Audience>${ENDPOINT}</Audience>` +
    `</AudienceRestrictionCondition></Conditions><AttributeStatement><Subject><NameIdentifier>${name}</NameIdentifier>` +
    `<SubjectConfirmation><ConfirmationMethod>${SAML}:1.0:cm:${method}</ConfirmationMethod>${keyInfo}` +
    '</SubjectConfirmation></Subject></AttributeStatement></Assertion>',
};

/** A signed assertion about the party. */
export function assertionFor(cast, party, { confirmation, saml = '2.0', proofKey = party.proofKey }) {
  const id = `_${party.name}-${hash('sha1', proofKey).slice(0, 8)}`;
  const key = {
    symmetric: () => encryptedKey(`${id}-key`, proofKey, cast.server),
    public: () => `<X509Data><X509Certificate>${party.raw.toString('base64')}</X509Certificate></X509Data>`,
  }[confirmation]?.();
  const keyInfo = key ? `<KeyInfo xmlns="${DS}">${key}</KeyInfo>` : '';
  const assertion = build(ASSERTIONS[saml](id, party.name, key ? 'holder-of-key' : confirmation, keyInfo));
  const signature = emptySignature({ party: cast.issuer }, keyInfoOf(cast.issuer));
  insert(child(signature, 'SignedInfo'), [reference(id, undefined, [`${DS}enveloped-signature`, EXCLUSIVE])]);
  // Signing beside the assertion and then moving in has the effect of the enveloped-signature transform.
  signAgain(insert(build('<both/>'), [assertion, signature]));
  return { id, xml: write(insert(assertion, [signature], saml === '2.0' ? 1 : undefined)) };
}

/** The options of every party under one setting. `pinned` clients trust the server's certificate and not its CA. */
export function optionsFor({ lib, cast, random }, setting) {
  const { policy, credentials = CREDENTIALS, confirmation, endpoint = ENDPOINT, pinned } = setting;
  const common = { policy, endpoint, now: NOW, allow: ['weak-keys'], random: (length) => random.bytes(length) };
  const held = (party, kind) =>
    kind !== 'assertion'
      ? party[kind]
      : lib.samlAssertion({
          xml: assertionFor(cast, party, setting).xml,
          ...{ symmetric: { proofKey: party.proofKey }, public: { keyPair: party.x509 } }[confirmation],
        });
  const vouchers = [cast.alice.cert, cast.bob.cert];
  const issuers = [{ name: ISSUER, certificates: [cast.issuer.cert], vouchers }];
  const lasting = credentials.filter((kind) => kind === 'sharedKey' || kind === 'context');
  return {
    client: (party) => ({
      ...common,
      tokens: credentials.map((kind) => held(party, kind)),
      peers: [cast.server.cert],
      trust: [pinned ? cast.server.cert : cast.ca.cert],
    }),
    // With no policy a server signs with its first credential, so it has to be given the key of the client it answers.
    server: (clients = cast.clients) => ({
      ...common,
      tokens: [
        ...(credentials[0] === 'sharedKey' ? [] : [cast.server.x509]),
        ...lasting.flatMap((kind) => clients.map((party) => party[kind])),
        lib.samlIssuers({ issuers, audience: ENDPOINT }),
      ],
      peers: cast.clients.map(({ cert }) => cert),
      trust: [cast.ca.cert],
      users: Object.fromEntries(cast.clients.map(({ name, password }) => [name, { password, roles: ['Tellers'] }])),
    }),
  };
}

/** A replay store that starts afresh with `reset`, and shows what was added since. */
export function resettableStore() {
  return {
    earlier: new Set(),
    added: new Set(),
    reset() {
      this.added = new Set();
    },
    keep() {
      for (const key of this.added) this.earlier.add(key);
    },
    add(key) {
      return !this.earlier.has(key) && !this.added.has(key) && Boolean(this.added.add(key));
    },
  };
}

/** Each value that a party writes is unique, so the oracle can follow it wherever it turns up. */
export const MARKS = /mark-[a-z]+-\d+-(?:limit|card|account|reason)/g;

export function envelope(body, headers = '', soap = SOAP11) {
  return `<s:Envelope xmlns:s="${soap}"><s:Header>${headers}</s:Header><s:Body>${body}</s:Body></s:Envelope>`;
}

export const accountHeader = (mark) => `<o:Account xmlns:o="${SHOP}">${mark}-account</o:Account>`;
export const messageIdHeader = (id) => `<a:MessageID xmlns:a="${WSA}">${id}</a:MessageID>`;

/** The memo has the characters that are easiest to write or decode wrongly. */
export const payload = (name, mark) =>
  `<o:${name} xmlns:o="${SHOP}"><o:Limit unit="EUR">${mark}-limit</o:Limit><o:Card>${mark}-card</o:Card>` +
  `<o:Memo>é]]&gt;\n\n&amp;</o:Memo></o:${name}>`;
