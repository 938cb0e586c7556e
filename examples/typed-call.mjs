import { createSoapServer, ServiceFault, SoapClient, SoapFaultError } from 'soapseal';
import { ca, clientToken, serverToken } from './keys.mjs';

const server = await createSoapServer({
  wsdl: new URL('orders.wsdl', import.meta.url),
  policy: { sign: { token: { kind: 'x509' }, parts: ['body', 'timestamp'] } },
  tokens: [serverToken],
  trust: [ca],
  handlers: {
    Place({ bottles }, { identity }) {
      if (bottles > 12) throw new ServiceFault('Out of stock', { faultName: 'OutOfStock', detail: { available: 12 } });
      return { number: 1, customer: identity.name };
    },
  },
});
const url = await server.listen('http://127.0.0.1:0/orders');

// The client learns the policy from the server, and accepts none that protects less than its floor.
const client = await SoapClient.fromWsdl(`${url}?wsdl`, {
  floor: { sign: ['body', 'timestamp'] },
  tokens: [clientToken],
  trust: [ca],
});
console.log(await client.call('Place', { wine: 'Merlot', bottles: 6 }));
try {
  await client.call('Place', { wine: 'Merlot', bottles: 600 });
} catch (error) {
  if (!(error instanceof SoapFaultError)) throw error;
  console.log(error.faultName, error.detail);
}

await client.close();
await server.close();
