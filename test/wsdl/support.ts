import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

export const XS = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"';

export function definitions(content: string, namespace = 'urn:t'): string {
  return `<w:definitions xmlns:w="http://schemas.xmlsoap.org/wsdl/" xmlns:s="http://schemas.xmlsoap.org/wsdl/soap/"
    xmlns:s12="http://schemas.xmlsoap.org/wsdl/soap12/" ${XS} xmlns:t="urn:t" xmlns:own="${namespace}"
    targetNamespace="${namespace}">${content}</w:definitions>`;
}

export function schema(content: string, namespace = 'urn:t', attributes = 'elementFormDefault="qualified"'): string {
  return `<xs:schema ${XS} xmlns:t="urn:t" targetNamespace="${namespace}" ${attributes}>${content}</xs:schema>`;
}

/** One operation, `Op`, that takes and gives the element `t:v`. */
export const PORT_TYPE = `<w:message name="M"><w:part name="p" element="t:v"/></w:message>
  <w:portType name="P"><w:operation name="Op"><w:input message="t:M"/><w:output message="t:M"/></w:operation></w:portType>`;

export const TYPES = `<w:types>${schema('<xs:element name="v" type="xs:int"/>')}</w:types>`;

export function binding(name = 'B', { style = 'document', use = 'literal', soap = 's' } = {}): string {
  return `<w:binding name="${name}" type="t:P">
    <${soap}:binding style="${style}" transport="http://schemas.xmlsoap.org/soap/http"/>
    <w:operation name="Op"><${soap}:operation soapAction="urn:op"/>
      <w:input><${soap}:body use="${use}" namespace="urn:rpc"/></w:input><w:output><${soap}:body use="${use}"/></w:output>
    </w:operation></w:binding>`;
}

export function service(...bindings: string[]): string {
  const ports = bindings.map(
    (name, index) =>
      `<w:port name="Port${index}" binding="t:${name}"><s:address location="http://127.0.0.1:1/${index}"/></w:port>`,
  );
  return `<w:service name="S">${ports.join('')}</w:service>`;
}

/** A folder with these files, which lasts until the test ends. */
export function folderOf(files: Record<string, string | Uint8Array> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'soapseal-wsdl-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
