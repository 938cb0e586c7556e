import { group } from '../design.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { signed, zeep } from '../protect.js';
import { ENDPOINT, ORDERS } from '../uris.js';
import { plain } from './signature.js';

const { valid, invalid } = group('routing', {
  basis: 'WS-Policy 1.5 Attachment, WSDL 1.1; WS-Addressing 1.0 SOAP Binding',
  threat: 'policy-choice',
});
const OPERATIONS = { Place: ['Order', p.policy(p.asymmetric(), p.SIGNS)], Quote: ['Price', ''] };
const each = (write) =>
  Object.entries(OPERATIONS)
    .map(([name, [root, policy]]) => write(name, root, policy))
    .join('');
const wsdl = m.element(
  'definitions',
  {
    xmlns: 'http://schemas.xmlsoap.org/wsdl/',
    'xmlns:soap': 'http://schemas.xmlsoap.org/wsdl/soap/',
    'xmlns:o': ORDERS,
    targetNamespace: ORDERS,
  },
  `<types><schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="${ORDERS}">${each((_, root) => `<element name="${root}"/>`)}</schema></types>`,
  each((name, root) => `<message name="${name}"><part name="body" element="o:${root}"/></message>`),
  `<portType name="Orders">${each((name) => `<operation name="${name}"><input message="o:${name}"/></operation>`)}</portType>`,
  '<binding name="Orders" type="o:Orders"><soap:binding transport="http://schemas.xmlsoap.org/soap/http"/>',
  each(
    (name, _, policy) =>
      `<operation name="${name}">${policy}<soap:operation soapAction="${ORDERS}/${name}"/><input><soap:body use="literal"/></input></operation>`,
  ),
  `</binding><service name="Orders"><port name="Orders" binding="o:Orders"><soap:address location="${ENDPOINT}"/></port></service>`,
);
const QUOTE = `${ORDERS}/Quote`;
const place = valid('protected-operation', 'A signed order goes to the operation that demands it', plain, {
  policy: wsdl,
  endpoint: ENDPOINT,
  action: `${ORDERS}/Place`,
});
const quote = valid('open-operation', 'An unsigned question goes to the operation that demands nothing', place, {
  message: m.envelope({ security: null, action: QUOTE, body: `<o:Price xmlns:o="${ORDERS}"/>` }),
  action: QUOTE,
  peers: [],
  who: [],
  signed: [],
});
invalid(
  'body-of-another-operation',
  "An unsigned order has the open operation's action",
  quote,
  'routing',
  m.envelope({ security: null, action: QUOTE }),
);
invalid(
  'actions-disagree',
  "The SOAP action is the open operation's, and the Action header is not",
  quote,
  'routing',
  m.edit(quote.message, QUOTE, `${ORDERS}/Place`),
);
invalid('action-unknown', 'The action is of no operation', quote, 'routing', {
  message: m.edit(quote.message, QUOTE, `${ORDERS}/Other`),
  action: `${ORDERS}/Other`,
});
invalid('signed-for-elsewhere', 'A signed order for another service is forwarded here', place, 'routing', {
  message: signed({}, { to: 'https://elsewhere.invalid/service' }),
  threat: 'replay',
});
invalid(
  'fault-as-request',
  'An unsigned request is a Fault',
  place,
  'routing',
  m.envelope({
    security: null,
    body: '<soap:Fault><faultcode>soap:Client</faultcode><faultstring>no</faultstring></soap:Fault>',
  }),
);
valid('zeep-by-body', 'With no addressing headers, the SOAP action and the Body pick the operation', place, {
  message: zeep({ timestamp: true, signature: 'BinarySignature', hash: 'SHA256' }, { to: null, action: null }),
  signed: ['Body'],
});
