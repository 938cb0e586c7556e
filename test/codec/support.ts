import { Codec, contractOf, type Contract } from '../../src/codec/index.js';
import type { Limits } from '../../src/limits.js';
import { parseEnvelope, writeEnvelope, type Envelope } from '../../src/soap/index.js';
import { loadWsdl, type WsdlSource } from '../../src/wsdl/index.js';
import { binding, definitions, PORT_TYPE, schema, XS } from '../wsdl/support.js';

export function envelopeOf(body: string, headers = '', limits?: Limits): Envelope {
  return parseEnvelope(
    `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/" xmlns="urn:t" ${XS}
      xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><e:Header>${headers}</e:Header><e:Body>${body}</e:Body></e:Envelope>`,
    { limits },
  );
}

export function envelopeFrom({ body, headers }: ReturnType<Codec['encode']>): Envelope {
  return parseEnvelope(writeEnvelope('1.1', body, headers).toString());
}

export async function contractFor(declarations: string, extraSchemas?: WsdlSource[]): Promise<Contract> {
  const bytes = definitions(`<w:types>${schema(declarations)}</w:types>${PORT_TYPE}${binding()}`);
  return JSON.parse(JSON.stringify(contractOf(await loadWsdl({ bytes }, { extraSchemas }))));
}

/** The codec of the element `v`, which the declarations define. `write` drops the prefix and declaration of `urn:t`. */
export async function codecFor(declarations: string, extraSchemas?: WsdlSource[]) {
  const codec = new Codec(await contractFor(declarations, extraSchemas));
  const operation = codec.operation('Op');
  return {
    write: (value: unknown) =>
      String(codec.encode(operation.input, value).body).replace(/ns1:| xmlns:(ns1|xsi)="[^"]*"/g, ''),
    read: (xml: string, limits?: Limits) => codec.decodeRequest(operation, envelopeOf(xml, '', limits)).value,
    readReply: (xml: string) => codec.decodeReply(operation, envelopeOf(xml)).value,
    roundTrip: (value: unknown) =>
      codec.decodeRequest(operation, envelopeFrom(codec.encode(operation.input, value))).value,
  };
}

export const complex = (content: string, attributes = ''): string =>
  `<xs:element name="v"><xs:complexType ${attributes}>${content}</xs:complexType></xs:element>`;

export const element = (name: string, type = 'xs:int', attributes = ''): string =>
  `<xs:element name="${name}" type="${type}" ${attributes}/>`;

export const sequence = (...items: string[]): string => `<xs:sequence>${items.join('')}</xs:sequence>`;
