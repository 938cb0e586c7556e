import { run } from '../support/tools.js';
import { CHECK, CHECKS } from './catalogue.js';
import { ca, certificateFile, client, server } from './keys.js';
import { time } from './markup.js';
import { hashOf, store, vectors } from './output.js';
import { producerOf } from './peers.js';
import { signing } from './policies.js';

/*
 * A design is flat: the message, the receiver's configuration, the circumstances (`after` in seconds, `endpoint`,
 * `action`, `transport`, `request`, `earlier` steps) and what the message proves (`who`, `signed`, `encrypted`). Each
 * vector is an earlier design with some fields changed. Nothing here asks soapseal for a verdict.
 */

export const holder = (name) => ({ kind: 'x509', name });
export const THE_CLIENT = holder('CN=client,O=Coho Winery,C=US');
export const THE_SERVER = holder('CN=server,O=Coho Winery,C=US');
export const THE_PARTNER = holder('CN=partner,O=Fabrikam,C=US');
export const ALICE = { kind: 'username', name: 'alice', roles: ['Tellers'] };
export const USERS = { alice: { password: 'wonderland', roles: ['Tellers'] }, bob: { password: 'builder' } };
export const ADDRESSED = ['Body', 'Action', 'To'];

export const NOTHING = { who: [], signed: [], encrypted: [] };
export const SIGNED = {
  ...NOTHING,
  policy: signing(),
  trust: [ca],
  peers: [client],
  who: [THE_CLIENT],
  signed: ADDRESSED,
};
export const SEALED = { ...SIGNED, keys: [server], encrypted: ['Body'] };
export const ANONYMOUS = { ...NOTHING, keys: [server], signed: ADDRESSED };
export const OVER_TLS = { ...NOTHING, transport: { tls: true } };

const policyFiles = new Map();

/** Named by its hash, so that an adapter learns nothing of the vector from the name. */
function policyFile(policy) {
  const isXml = typeof policy === 'string';
  const text = isXml ? policy : `${JSON.stringify({ version: 1, ...policy }, undefined, 1)}\n`;
  if (!policyFiles.has(text)) {
    const dialects = { 'wsp:Policy': 'wssp', definitions: 'wsdl', policyDocument: 'wse2', policies: 'wse3' };
    const dialect = isXml ? dialects[/^<([\w:]+)/.exec(text)[1]] : 'soapseal';
    const content = isXml ? run('xmllint', ['--nonet', '--format', '--encode', 'UTF-8', '-'], text) : text;
    policyFiles.set(text, store(`policies/${dialect}-${hashOf(text).slice(0, 8)}.${isXml ? 'xml' : 'json'}`, content));
  }
  return policyFiles.get(text);
}

function receiverOf({
  policy,
  trust,
  intermediates,
  crls,
  peers,
  keys,
  users,
  sharedKeys,
  contexts,
  kerberos,
  saml,
  allow,
  role,
}) {
  const certificates = (pairs) => (pairs?.length ? pairs.map(certificateFile) : undefined);
  const secrets = (list) => list?.map((each) => ({ ...each, secret: each.secret.toString('base64') }));
  const issuers = saml?.issuers.map((each) => ({
    name: each.name,
    certificates: certificates(each.certificates),
    vouchers: certificates(each.vouchers),
  }));
  return {
    policy: policyFile(policy),
    trust: certificates(trust),
    intermediates: certificates(intermediates),
    crls: crls?.map((der) => store(`keys/${hashOf(der).slice(0, 8)}.crl`, der)),
    peers: certificates(peers),
    keys: keys?.map((pair) => ({ key: pair.keyFile, certificate: certificateFile(pair) })),
    users,
    sharedKeys: secrets(sharedKeys),
    contexts: secrets(contexts),
    kerberos: kerberos && { ...kerberos, keytab: store('keys/service.keytab', kerberos.keytab) },
    saml: saml && { ...saml, issuers },
    allow,
    role,
  };
}

function deliveryOf(name, { message, after = 10, endpoint, action, transport }) {
  return { message: store(`messages/${name}.xml`, message), now: time(after), endpoint, action, transport };
}

/** A receiver that has used CBC or RSA 1.5 does well to give every later failure the fault of a failed decryption. */
function rejection(check, message, faults?) {
  const concealed = !faults && /-cbc"|#rsa-1_5"/.test(message) ? [CHECK] : [];
  return { verdict: 'reject', faults: [...new Set([...(faults ?? CHECKS[check].slice(1)), ...concealed])] };
}

const acceptance = ({ who, signed, encrypted }) => ({ verdict: 'accept', identities: who, signed, encrypted });

function record(heading, design, expect) {
  const { id } = heading;
  if (vectors.some((each) => each.id === id)) throw new Error(`${id} is designed twice`);
  const { earlier = [], request } = design;
  const steps = earlier.map(({ fails, ...step }, index) => ({
    ...deliveryOf(`${id}-earlier-${index + 1}`, { ...design, after: undefined, ...step }),
    expect: fails ? rejection(fails, step.message) : acceptance({ ...design, ...step }),
  }));
  vectors.push({
    ...heading,
    producer: producerOf(design.message),
    receiver: receiverOf(design),
    request: request && { ...deliveryOf(`${id}-request`, request), service: receiverOf(request) },
    steps: [...steps, { ...deliveryOf(id, design), expect }],
  });
}

/** The vectors of one group. `basis` and `threat` hold for each unless its change says otherwise. */
export function group(name, defaults) {
  function split(slug, title, parent, change) {
    const fields = typeof change === 'string' || Buffer.isBuffer(change) ? { message: change } : change;
    const { basis, threat, advisory, faults, ...rest } = { ...defaults, ...fields };
    const id = `${name}/${slug}`;
    return { heading: { id, title, basis, threat, advisory }, design: { ...parent, ...rest, id }, faults };
  }
  return {
    valid(slug, title, parent, change = {}) {
      const { heading, design } = split(slug, title, parent, change);
      record(heading, design, acceptance(design));
      return design;
    },
    invalid(slug, title, twin, check, change) {
      const { heading, design, faults } = split(slug, title, twin, change);
      record({ ...heading, twin: twin.id, check }, design, rejection(check, design.message, faults));
    },
  };
}

/** A change on whose verdict stacks may rightly differ. */
export const advisory = (message, more = {}) => ({ message, advisory: true, ...more });
