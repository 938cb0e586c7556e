import { createSoapServer, ServiceFault, username } from 'soapseal';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Codec } from '../../src/codec/index.js';
import { isOrdersFault, OrdersClient, OrdersContract, type OrdersHandlers, type PlaceOrder } from './orders-v1.js';
import { ORDERS_WSDL } from './support.js';

const ORDER: PlaceOrder = {
  item: [
    {
      $type: 'Wine',
      sku: 9007199254740993n,
      price: { $value: '9.50', currency: 'CHF' },
      colour: 'rosé',
      years: [2019, 2020],
    },
    {
      $type: 'Voucher',
      sku: 2n,
      price: { $value: '20', currency: 'EUR' },
      $items: [{ picture: Buffer.of(1) }, { line: 'Cheers' }],
    },
  ],
  pickup: 'P1D',
  note: null,
};

async function connect(handlers: OrdersHandlers, password = 'secret'): Promise<OrdersClient> {
  const server = await createSoapServer({ wsdl: ORDERS_WSDL, users: { alice: { password: 'secret' } }, handlers });
  const endpoint = await server.listen('http://127.0.0.1:0/orders');
  const client = new OrdersClient({ endpoint, tokens: [username({ name: 'alice', password })] });
  onTestFinished(() => client.close().then(() => server.close()));
  return client;
}

// orders-v1.ts is what users of contract version 1 have stored. It must keep working, so never generate it again.
describe('a client that stores contract version 1', () => {
  it('writes the message that its schema describes', () => {
    const { body } = new Codec(OrdersContract).encode(OrdersContract.operations[0]!.input, ORDER);
    expect(String(body).replace(/ns1:| xmlns:\w+="[^"]*"/g, '')).toBe(
      '<PlaceOrder><item xsi:type="Wine" sku="9007199254740993"><price currency="CHF">9.50</price><colour>rosé</colour>' +
        '<years>2019 2020</years></item><item xsi:type="Voucher" sku="2"><price currency="EUR">20</price>' +
        '<picture>AQ==</picture><line>Cheers</line></item><pickup>P1D</pickup><note xsi:nil="true"/></PlaceOrder>',
    );
  });

  it('calls under its embedded policy, with headers both ways', async () => {
    const seen: unknown[] = [];
    const client = await connect({
      PlaceOrder(order, { identity, headers, replyHeaders }) {
        seen.push(order, identity?.name, headers);
        replyHeaders.Quota = 4;
        return { number: 2n ** 62n, total: '29.50' };
      },
      Cancel: (number) => void seen.push(number),
    });
    const receipt = await client.PlaceOrder(ORDER, {
      headers: { Tenant: 'coho' },
      onReply: ({ headers }) => seen.push(headers),
    });
    await client.Cancel(receipt.number);
    expect(receipt.total).toBe('29.50');
    await expect.poll(() => seen).toEqual([ORDER, 'alice', { Tenant: 'coho' }, { Quota: 4 }, 2n ** 62n]);
  });

  it('tells a declared fault from another', async () => {
    const handlers: OrdersHandlers = {
      PlaceOrder: () => Promise.reject(new ServiceFault('Sold out', { faultName: 'SoldOut', detail: { sku: 2n } })),
      Cancel() {},
    };
    const declared = await (await connect(handlers)).PlaceOrder(ORDER).catch((error: unknown) => error);
    const refused = await (await connect(handlers, 'wrong')).PlaceOrder(ORDER).catch((error: unknown) => error);
    expect(isOrdersFault(declared) && declared.detail).toEqual({ sku: 2n });
    expect([isOrdersFault(refused), refused]).toMatchObject([false, { code: 'soap-fault' }]);
  });
});
