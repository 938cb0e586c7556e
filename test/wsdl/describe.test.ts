import { describe, expect, it } from 'vitest';
import { loadWsdl } from '../../src/wsdl/index.js';
import { binding, definitions, PORT_TYPE, schema, service } from './support.js';

const load = (content: string, namespace?: string) => loadWsdl({ bytes: definitions(content, namespace) });

describe('a WSDL description', () => {
  it('links services, ports, bindings, operations and messages, each with its element', async () => {
    const wsdl = await load(PORT_TYPE + binding('B', { soap: 's12' }) + service('B'));
    const port = wsdl.services[0]!.ports[0]!;
    expect(port).toMatchObject({ name: 'Port0', address: 'http://127.0.0.1:1/0' });
    expect(port.binding).toMatchObject({ soapVersion: '1.2', style: 'document' });
    const { input, soapAction, element, abstract } = port.binding.operations[0]!;
    expect([soapAction, input!.action, input!.bodyElement]).toEqual([
      'urn:op',
      'urn:op',
      { namespace: 'urn:t', name: 'v' },
    ]);
    expect([element.parent!.name, abstract.element.parent!.name]).toEqual(['binding', 'portType']);
    expect(input!.abstract.message).toBe(wsdl.messages[0]);
  });

  // WS-Addressing Metadata, section 4.4.4.
  it.each([
    ['http://example.com/res', 'http://example.com/res/P/OpRequest', 'http://example.com/res/P/Op/Fault/Bad'],
    ['http://example.com/', 'http://example.com/P/OpRequest', 'http://example.com/P/Op/Fault/Bad'],
    ['urn:res', 'urn:res:P:OpRequest', 'urn:res:P:Op:Fault:Bad'],
  ])('gives the default actions in %s', async (namespace, request, fault) => {
    const { bindings } = await load(
      `<w:message name="M"/><w:portType name="P" xmlns:a="http://www.w3.org/2007/05/addressing/metadata">
        <w:operation name="Op"><w:input message="own:M"/><w:output message="own:M" a:Action="urn:declared"/>
          <w:fault name="Bad" message="own:M"/></w:operation></w:portType>
      <w:binding name="B" type="own:P"><s:binding/><w:operation name="Op"><s:operation soapAction=""/></w:operation></w:binding>`,
      namespace,
    );
    const { input, output, faults } = bindings[0]!.operations[0]!;
    expect([input!.action, output!.action, faults[0]!.action]).toEqual([request, 'urn:declared', fault]);
  });

  it('describes an RPC operation by its wrapper element', async () => {
    const { bindings } = await load(PORT_TYPE + binding('B', { style: 'rpc', use: 'encoded' }));
    expect(bindings[0]!.operations[0]!.input).toMatchObject({
      use: 'encoded',
      bodyElement: { namespace: 'urn:rpc', name: 'Op' },
    });
  });

  it('keeps a part that is bound to a header out of the Body', async () => {
    const { bindings } = await load(
      PORT_TYPE.replace('<w:part', '<w:part name="h" element="t:h"/><w:part') +
        binding().replace('<w:input>', '<w:input><s:header message="t:M" part="h"/>'),
    );
    const { parts, headers } = bindings[0]!.operations[0]!.input!;
    expect([parts.map(({ name }) => name), headers.map(({ part }) => part.name)]).toEqual([['p'], ['h']]);
  });

  it.each([
    [
      'two addresses',
      PORT_TYPE + binding() + service('B').replace(/<s:address[^>]*>/, '$&$&'),
      /more than one address/,
    ],
    ['a missing binding', PORT_TYPE + service('Nope'), /binding "\{urn:t\}Nope" is not defined/],
    ['a missing operation', PORT_TYPE + binding().replace('"Op"', '"Other"'), /has no operation "Other"/],
    ['a missing part', PORT_TYPE + binding().replace('<s:body', '<s:body parts="q"'), /has no part "q"/],
    ['an undeclared prefix', PORT_TYPE.replace('t:v', 'x:v'), /prefix of "x:v"/],
    ['a repeated definition', PORT_TYPE + binding() + binding(), /defined twice/],
    ['an unknown style', PORT_TYPE + binding('B', { style: 'other' }), /style must be/],
  ])('refuses %s and says where', async (_, content, message) => {
    const error = await load(content).catch((cause) => cause);
    expect(error).toMatchObject({ name: 'PolicyDocumentError', location: { line: expect.any(Number) } });
    expect(error.message).toMatch(message);
  });

  it('names what it found in place of WSDL 1.1', async () => {
    await expect(loadWsdl({ bytes: '<html/>' })).rejects.toThrow(/expected a WSDL 1.1 document, found "html"/);
    await expect(loadWsdl({ bytes: '<description xmlns="http://www.w3.org/ns/wsdl"/>' })).rejects.toThrow(/WSDL 2.0/);
  });

  it('reads a Metadata document, whose sections import each other by namespace', async () => {
    const sections = [
      definitions(`<w:import namespace="urn:t" location=""/>${service('B')}`, 'urn:service'),
      definitions(PORT_TYPE + binding()),
      schema(''),
    ];
    const metadata = `<m:Metadata xmlns:m="http://schemas.xmlsoap.org/ws/2004/09/mex">
      ${sections.map((section) => `<m:MetadataSection>${section}</m:MetadataSection>`).join('')}</m:Metadata>`;
    for (const bytes of [metadata, `<Envelope xmlns="urn:soap"><Body>${metadata}</Body></Envelope>`]) {
      const wsdl = await loadWsdl({ bytes });
      expect([wsdl.documents.length, wsdl.services[0]!.ports[0]!.binding.name]).toEqual([3, 'B']);
    }
  });
});
