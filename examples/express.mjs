import { once } from 'node:events';
import express from 'express';
import { createSoapServer, SoapClient } from 'soapseal';
import { ca, clientToken, serverToken } from './keys.mjs';

const wsdl = new URL('orders.wsdl', import.meta.url);
const app = express();
const listener = app.listen(0, '127.0.0.1');
await once(listener, 'listening');
const endpoint = `http://127.0.0.1:${listener.address().port}/orders`;

// With no policy, both sides sign and demand a trusted signature.
const orders = await createSoapServer({
  wsdl,
  endpoint,
  tokens: [serverToken],
  trust: [ca],
  handlers: { Place: (order, { identity }) => ({ number: 1, customer: identity.name }) },
});
app.use('/orders', orders);

const client = await SoapClient.fromWsdl(wsdl, { endpoint, tokens: [clientToken], trust: [ca] });
console.log(await client.call('Place', { wine: 'Merlot', bottles: 6 }));

await client.close();
await orders.close();
listener.close();
