// Written by `soapseal generate`. To change it, run that command again.
import { SoapClient, SoapFaultError } from 'soapseal';
import type { CallOptions, Contract, HandlerContext, SoapClientOptions } from 'soapseal';

/** Calls the binding Orders. */
export class OrdersClient extends SoapClient {
  constructor(options: SoapClientOptions = {}) {
    super({ ...options, contract: options.contract ?? OrdersContract });
  }

  /** Orders wine and vouchers. */
  PlaceOrder(input: PlaceOrder, options?: CallOptionsWith<TenantHeaders, QuotaHeaders>): Promise<Receipt> {
    return this.call('PlaceOrder', input, options as CallOptions) as Promise<Receipt>;
  }

  Cancel(input: bigint, options?: CallOptions): Promise<void> {
    return this.call('Cancel', input, options) as Promise<void>;
  }
}

/** The `handlers` of a server for `OrdersContract`. */
export interface OrdersHandlers {
  /** Orders wine and vouchers. */
  PlaceOrder(input: PlaceOrder, context: HandlerContextWith<TenantHeaders, QuotaHeaders>): Receipt | Promise<Receipt>;
  Cancel(input: bigint, context: HandlerContext): void | Promise<void>;
}

/** The declared faults, told apart by `faultName`. */
export type OrdersFault = SoapFaultError & { faultName: 'SoldOut'; detail: SoldOut };

export function isOrdersFault(error: unknown): error is OrdersFault {
  const names = ['SoldOut'];
  return error instanceof SoapFaultError && names.some((name) => name === error.faultName);
}

export interface TenantHeaders {
  Tenant?: string;
}

export interface QuotaHeaders {
  Quota?: number;
}

export type PlaceOrder = {
  item: AnyItem[];
  note?: string | null;
  /** XML elements as text. */
  $any?: string[];
} & OneOf<{ address: string } | { pickup: Due }>;

export interface Receipt {
  number: bigint;
  /** (xs:decimal) */
  total: string;
}

export interface SoldOut {
  sku: bigint;
}

/** Something that the winery sells. */
export interface Item {
  price: Price;
  sku: bigint;
}

/** Item or a type derived from it, which `$type` names. */
export type AnyItem = (Wine & { $type: 'Wine' }) | (Voucher & { $type: 'Voucher' });

export type Due = string;

export interface Price {
  $value: Amount;
  /** Default: EUR */
  currency?: string;
}

/** (xs:decimal, fractionDigits 2) */
export type Amount = string;

export interface Wine extends Item {
  colour: Colour;
  years?: Years;
}

export type Colour = 'red' | 'rosé';

export type Years = number[];

export interface Voucher extends Item {
  $items?: Array<OneOf<{ line: string } | { picture: Uint8Array }>>;
}

/** The options of an operation that declares headers. */
export type CallOptionsWith<Request, Reply = {}> = Omit<CallOptions, 'headers' | 'onReply'> & {
  headers?: Request;
  onReply?: (reply: { message: HandlerContext['message']; headers: Reply; signedHeaders: Reply }) => void;
};

/** The context of an operation that declares headers. */
export type HandlerContextWith<Request, Reply = {}> = HandlerContext & {
  readonly headers: Request;
  readonly signedHeaders: Request;
  readonly replyHeaders: Reply;
};

/** One branch of a choice, with no property of the others. */
export type OneOf<
  Branch,
  Key extends PropertyKey = Branch extends unknown ? keyof Branch : never,
> = Branch extends unknown ? Branch & { [Other in Exclude<Key, keyof Branch>]?: never } : never;

const policy1 = `<wsp:Policy xmlns:wsp="http://www.w3.org/ns/ws-policy">
  <wsp:ExactlyOne>
    <wsp:All>
      <sp:SupportingTokens xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702">
        <wsp:Policy>
          <wsp:ExactlyOne>
            <wsp:All>
              <sp:UsernameToken>
                <wsp:Policy>
                  <wsp:ExactlyOne>
                    <wsp:All>
                      <sp:HashPassword/>
                    </wsp:All>
                  </wsp:ExactlyOne>
                </wsp:Policy>
              </sp:UsernameToken>
            </wsp:All>
          </wsp:ExactlyOne>
        </wsp:Policy>
      </sp:SupportingTokens>
    </wsp:All>
  </wsp:ExactlyOne>
</wsp:Policy>`;

const types: Contract['types'] = [
  {
    id: 'PlaceOrder',
    kind: 'complex',
    content: {
      group: 'sequence',
      items: [
        { name: 'item', namespace: 'urn:coho:orders', type: 'Item', max: 'unbounded' },
        {
          group: 'choice',
          items: [
            { name: 'address', namespace: 'urn:coho:orders', type: 'xs:string' },
            { name: 'pickup', namespace: 'urn:coho:orders', type: 'Due' },
          ],
        },
        { name: 'note', namespace: 'urn:coho:orders', type: 'xs:string', min: 0, nillable: true },
        { any: { except: ['urn:coho:orders', ''] }, key: '$any', min: 0, max: 'unbounded' },
      ],
    },
  },
  {
    id: 'Receipt',
    kind: 'complex',
    content: {
      group: 'all',
      items: [
        { name: 'number', namespace: 'urn:coho:orders', type: 'xs:long' },
        { name: 'total', namespace: 'urn:coho:orders', type: 'xs:decimal' },
      ],
    },
  },
  {
    id: 'SoldOut',
    kind: 'complex',
    content: { group: 'sequence', items: [{ name: 'sku', namespace: 'urn:coho:orders', type: 'xs:long' }] },
  },
  {
    id: 'Item',
    qname: { namespace: 'urn:coho:orders', name: 'Item' },
    kind: 'complex',
    abstract: true,
    content: { group: 'sequence', items: [{ name: 'price', namespace: 'urn:coho:orders', type: 'Price' }] },
    attributes: [{ name: 'sku', type: 'xs:long', required: true }],
  },
  {
    id: 'Due',
    qname: { namespace: 'urn:coho:orders', name: 'Due' },
    kind: 'simple',
    union: ['xs:date', 'xs:duration'],
  },
  {
    id: 'Price',
    qname: { namespace: 'urn:coho:orders', name: 'Price' },
    kind: 'complex',
    base: 'Amount',
    value: 'Amount',
    attributes: [{ name: 'currency', type: 'xs:string', default: 'EUR' }],
  },
  {
    id: 'Amount',
    qname: { namespace: 'urn:coho:orders', name: 'Amount' },
    kind: 'simple',
    builtin: 'xs:decimal',
    facets: { fractionDigits: '2' },
  },
  {
    id: 'Wine',
    qname: { namespace: 'urn:coho:orders', name: 'Wine' },
    kind: 'complex',
    base: 'Item',
    content: {
      group: 'sequence',
      items: [
        { name: 'price', namespace: 'urn:coho:orders', type: 'Price' },
        { name: 'colour', namespace: 'urn:coho:orders', type: 'Colour' },
        { name: 'years', namespace: 'urn:coho:orders', type: 'Years', min: 0 },
      ],
    },
    attributes: [{ name: 'sku', type: 'xs:long', required: true }],
  },
  {
    id: 'Colour',
    qname: { namespace: 'urn:coho:orders', name: 'Colour' },
    kind: 'simple',
    builtin: 'xs:string',
    enumeration: ['red', 'rosé'],
  },
  { id: 'Years', qname: { namespace: 'urn:coho:orders', name: 'Years' }, kind: 'simple', list: 'xs:int' },
  {
    id: 'Voucher',
    qname: { namespace: 'urn:coho:orders', name: 'Voucher' },
    kind: 'complex',
    base: 'Item',
    content: {
      group: 'sequence',
      items: [
        { name: 'price', namespace: 'urn:coho:orders', type: 'Price' },
        {
          group: 'choice',
          key: '$items',
          min: 0,
          max: 'unbounded',
          items: [
            { name: 'line', namespace: 'urn:coho:orders', type: 'xs:string' },
            { name: 'picture', namespace: 'urn:coho:orders', type: 'xs:base64Binary' },
          ],
        },
      ],
    },
    attributes: [{ name: 'sku', type: 'xs:long', required: true }],
  },
];

/** The port Orders, for the `contract` option of a client or server. */
export const OrdersContract: Contract = {
  version: 1,
  name: 'Orders',
  address: 'https://winery.example/orders',
  soapVersion: '1.1',
  transport: 'http',
  operations: [
    {
      name: 'PlaceOrder',
      soapAction: 'urn:coho:orders:PlaceOrder',
      input: {
        action: 'urn:coho:orders:PlaceOrder',
        body: [{ name: 'PlaceOrder', namespace: 'urn:coho:orders', type: 'PlaceOrder' }],
        headers: [{ name: 'Tenant', namespace: 'urn:coho:orders', type: 'xs:string', min: 0 }],
      },
      output: {
        action: 'urn:coho:orders:Orders:PlaceOrderResponse',
        actionInferred: true,
        body: [{ name: 'Receipt', namespace: 'urn:coho:orders', type: 'Receipt' }],
        headers: [{ name: 'Quota', namespace: 'urn:coho:orders', type: 'xs:int', min: 0 }],
      },
      faults: [
        {
          name: 'SoldOut',
          action: 'urn:coho:orders:Orders:PlaceOrder:Fault:SoldOut',
          actionInferred: true,
          body: [{ name: 'SoldOut', namespace: 'urn:coho:orders', type: 'SoldOut' }],
        },
      ],
    },
    {
      name: 'Cancel',
      soapAction: 'urn:coho:orders:Cancel',
      input: {
        action: 'urn:coho:orders:Cancel',
        body: [{ name: 'Cancel', namespace: 'urn:coho:orders', type: 'xs:long' }],
      },
    },
  ],
  types: types,
  policy: policy1,
};
