// The application on both ends of a call, and a token service. It notes what each party writes and each handler gets.
import { fileURLToPath } from 'node:url';
import { pSha1 } from './ciphers.mjs';
import { meaningOf } from './ledger.mjs';
import { partyOf, readOutput } from './oracle.mjs';
import { settle } from './outcomes.mjs';
import { accountHeader, assertionFor, envelope, payload } from './parties.mjs';
import { ORDER, PING, SOAP11, SOAP12, WSSE, WST } from './uris.mjs';
import { bytesOf, child, find, parse } from './xml.mjs';

const WSDL = fileURLToPath(new URL('shop.wsdl', import.meta.url));
const SAML_ID = 'http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLID';

const contentOf = (root) => child(root, 'Body').kids.map(meaningOf).join('');
const typedValue = (mark) => ({ Card: `${mark}-card`, Kind: '{urn:shop:kinds}retail' });

/** The meaning of the Body's content, or the error of reading it. */
function received(message) {
  try {
    return contentOf(readOutput(message));
  } catch (error) {
    return error;
  }
}

/** Issues a holder-of-key assertion whose key is computed from both entropies. */
function issue({ cast, random }, { xml, identity, soapVersion }) {
  const request = find(parse(xml), 'RequestSecurityToken');
  const entropy = random.bytes(32);
  const key = pSha1(bytesOf(find(request, 'BinarySecret')), entropy, 32);
  const assertion = assertionFor(cast, cast[partyOf(identity)] ?? cast.mallory, {
    confirmation: 'symmetric',
    proofKey: key,
  });
  const context = request?.attrs.Context?.replace(/[<&"]/g, '');
  const identifier = `<KeyIdentifier ValueType="${SAML_ID}">${assertion.id}</KeyIdentifier>`;
  const response = [
    `<t:RequestSecurityTokenResponseCollection xmlns:t="${WST}">`,
    `<t:RequestSecurityTokenResponse${context ? ` Context="${context}"` : ''}>`,
    `<t:RequestedSecurityToken>${assertion.xml}</t:RequestedSecurityToken>`,
    `<t:RequestedAttachedReference><SecurityTokenReference xmlns="${WSSE}">${identifier}</SecurityTokenReference></t:RequestedAttachedReference>`,
    `<t:RequestedProofToken><t:ComputedKey>${WST}/CK/PSHA1</t:ComputedKey></t:RequestedProofToken>`,
    `<t:Entropy><t:BinarySecret>${entropy.toString('base64')}</t:BinarySecret></t:Entropy><t:KeySize>256</t:KeySize>`,
    '</t:RequestSecurityTokenResponse></t:RequestSecurityTokenResponseCollection>',
  ];
  return envelope(response.join(''), '', soapVersion === '1.2' ? SOAP12 : SOAP11);
}

export async function createService(world, { typed, soap, issuerPolicy }, serverOptions) {
  const { lib, cast } = world;
  const service = { written: new Map(), errors: [], handlers: {} };
  const hasRun = new Set();
  let runs;
  let count = 0;

  /** Makes a value to send, and enters it under the form in which its receiver will report it. */
  function compose(author, name, details, version = soap) {
    const mark = `mark-${author}-${++count}`;
    const value = typed ? typedValue(mark) : envelope(payload(name, mark), accountHeader(mark), version);
    const key = typed ? JSON.stringify(value) : contentOf(parse(value));
    service.written.set(key, { author, ...details });
    return { mark, value, key };
  }

  function run(action, input, { identity, soapVersion }) {
    runs.push({ action, identity, who: partyOf(identity), input, earlier: hasRun.has(input) });
    hasRun.add(input);
    return compose('server', 'Receipt', { input }, soapVersion === '1.2' ? SOAP12 : SOAP11).value;
  }

  const common = { ...serverOptions, onError: (error) => service.errors.push(error) };
  const handlerFor = (action) => [action, (message) => run(action, received(message), message)];
  const operations = typed
    ? {
        wsdl: WSDL,
        publish: [],
        handlers: { Order: (input, { message }) => run(ORDER, JSON.stringify(input), message) },
      }
    : { actions: Object.fromEntries([ORDER, PING].map(handlerFor)) };
  service.handlers.service = await lib.createSoapServer({ ...common, ...operations });

  service.call = async (party, action, options, issuerAddress) => {
    if (issuerPolicy) {
      const actions = { [`${WST}/RST/Issue`]: (message) => issue(world, message) };
      service.handlers.issuer ??= await lib.createSoapServer({
        ...common,
        policy: issuerPolicy,
        endpoint: issuerAddress,
        actions,
      });
      options.tokenServices = [{ address: issuerAddress, policy: issuerPolicy, peers: [cast.server.cert] }];
    }
    [runs, service.errors] = [[], []];
    const { mark, value, key } = compose(party.name, action === PING ? 'Ping' : 'Order', { action });
    let reply;
    const { result, error } = await settle(
      typed
        ? (await lib.SoapClient.fromWsdl(WSDL, options)).call('Order', value, {
            onReply: ({ message }) => (reply = message),
          })
        : new lib.SoapClient(options).send(value, { action }).then((message) => (reply = message)),
    );
    const output = result && (typed ? JSON.stringify(result) : received(result));
    return { mark, input: key, output, replier: reply?.identity, error, runs };
  };
  return service;
}
