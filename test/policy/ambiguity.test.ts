import { loadPolicy } from 'soapseal';
import { describe, expect, test } from 'vitest';
import { Codec } from '../../src/codec/index.js';
import { contractFor, element, envelopeOf } from '../codec/support.js';
import { edit, expectRefusal, markupOf, parties, receipt } from '../support/messages.js';
import { asymmetric, ENCRYPT_BODY, SIGN_BODY, wsdl } from './standard-xml.js';

const inline = (content, id = '') => `<wsp:Policy${id && ` wsu:Id="${id}"`}>${content}</wsp:Policy>`;
const SIGNED = inline(asymmetric() + SIGN_BODY);
const IMPORT = '<import namespace="urn:x" location="https://coho.test/other.wsdl"/>';
const withImport = (first, second) => loadPolicy(first, { resolver: () => second });

describe('a declared fault', () => {
  /** The fault "Refused" only has to be signed, and "Secret" has to be encrypted too. */
  const policyWith = (part, place) => {
    const message = `<message name="Hidden">${part}</message>`;
    const document = wsdl({
      definitions: message,
      binding: inline(asymmetric()),
      input: inline(SIGN_BODY),
      fault: inline(SIGN_BODY),
      output: place === 'output' ? inline(SIGN_BODY + ENCRYPT_BODY) : '',
      operation: `<fault name="Secret">${place === 'fault' ? inline(SIGN_BODY + ENCRYPT_BODY) : ''}</fault>`,
    });
    return loadPolicy(edit(document, 'message="x:Bad"/>', '$&<fault name="Secret" message="x:Hidden"/>'));
  };
  const fault = (detail) =>
    receipt(
      `<s:Fault><faultcode>s:Server</faultcode><faultstring>4111</faultstring><detail xmlns:x="urn:x">${detail}</detail></s:Fault>`,
    );
  const sent = async (part, detail, place = 'fault') => {
    const { client, server } = await parties(await policyWith(part, place));
    const request = await client.secure(receipt('<Order xmlns="urn:x"/>'), { action: 'urn:place' });
    const inReplyTo = await server.verify(request.xml, { action: 'urn:place' });
    return (await server.secure(fault(detail), { inReplyTo })).xml;
  };
  const CARD = '<part name="card" element="x:Card"/>';

  test.each([
    ['shares its detail with a laxer one', '<part name="card" element="x:Problem"/>', '<x:Problem/>'],
    ['has another element before its detail', CARD, '<x:Trace/><x:Card/>'],
    ['has a part with a type', '<part name="card" type="x:Card"/>', '<card/>'],
    ['has no part', '', ''],
  ])('meets its policy if it %s', async (_, part, detail) => expect(await sent(part, detail)).not.toContain('>4111<'));

  test('is sent like the output if it has no policy, and shares its detail with a laxer one', async () =>
    expect(await sent('<part name="card" element="x:Problem"/>', '<x:Problem/>', 'output')).not.toContain('>4111<'));

  test('does not take the policy of another if it has none', () =>
    expectRefusal(sent(CARD, '<x:Card/><x:Problem/>', 'output'), 'no-policy', /several declared faults/));

  test('keeps a laxer policy if it has a detail of its own', async () =>
    expect(await sent(CARD, '<x:Problem/>')).toContain('>4111<'));

  test('is refused if it could be two with different policies', () =>
    expectRefusal(sent(CARD, '<x:Problem/><x:Card/>'), 'no-policy', /several declared faults/));

  test('is not decoded from a detail that lacks the part which the policy knows it by', async () => {
    const codec = new Codec(await contractFor(element('v')));
    const operation = codec.operation('Op');
    const [part] = operation.input.body;
    const faults = [{ name: 'Secret', body: [{ ...part, name: 'first', min: 0 }, part] }];
    const decoded = (detail) => codec.decodeFault({ ...operation, faults }, envelopeOf(detail).body)?.faultName;
    expect([decoded('<first>1</first><v>1</v>'), decoded('<v>1</v>')]).toEqual(['Secret', undefined]);
  });
});

describe('a definition that another document repeats', () => {
  const referring = (content, more = '') =>
    wsdl({ definitions: more + inline(content, 'p'), binding: '<wsp:PolicyReference URI="#p"/>' });

  test.each(['binding', 'service', 'input', 'portType', 'message'])('is refused if its %s has a policy', (place) =>
    expectRefusal(withImport(wsdl({ definitions: IMPORT }), wsdl({ [place]: SIGNED })), 'wsdl-invalid', /twice/),
  );

  test('is refused if the same reference leads to another policy', () =>
    expectRefusal(withImport(referring('', IMPORT), referring(asymmetric())), 'policy-invalid', /told apart/));

  test('is accepted if only its prefixes and layout differ', async () => {
    const copy = referring(asymmetric())
      .replace(/\bx(?=:|=)/g, 'y')
      .replaceAll('><', '>\n<');
    expect((await withImport(referring(asymmetric(), IMPORT), copy)).endpoints).toHaveLength(1);
  });
});

describe('a repeated operation', () => {
  const repeated = (parent, first, second, options?) => {
    const operation = markupOf(markupOf(wsdl(second), parent), 'operation');
    return loadPolicy(edit(wsdl(first), `</${parent}>`, `${operation}$&`), options);
  };

  test.each([
    ['binding', 'input'],
    ['binding', 'output'],
    ['binding', 'fault'],
    ['portType', 'abstractOperation'],
    ['portType', 'abstractInput'],
  ])('in a %s needs the same policy on its %s', async (parent, place) => {
    await repeated(parent, { [place]: SIGNED }, { [place]: SIGNED });
    await expectRefusal(repeated(parent, {}, { [place]: SIGNED }), 'policy-invalid', /told apart/);
  });

  test('needs the same parameters in its registered assertions', async () => {
    const tenant = (name) => ({ input: inline(`<x:Tenant name="${name}"/>`) });
    const options = { assertions: [{ namespace: 'urn:x', name: 'Tenant', check: () => true }] };
    await repeated('binding', tenant('north'), tenant('north'), options);
    await expectRefusal(repeated('binding', tenant('north'), tenant('south'), options), 'policy-invalid', /told apart/);
  });
});

describe('a WSDL that imports its portType', () => {
  const whole = wsdl({ definitions: IMPORT });
  const concrete = whole.replace(/<message [^]*<\/portType>/, '');
  const abstract = wsdl({ portType: SIGNED }).replace(/<binding [^]*<\/service>/, '');

  test.each([
    ['present', abstract],
    ['missing', undefined],
  ])('cannot repeat a binding when the import is %s', (_, imported) =>
    expectRefusal(withImport(edit(concrete, '<service', `${markupOf(whole, 'binding')}$&`), imported), 'wsdl-invalid'),
  );

  test('does not take a flaw in a binding for a missing import', () =>
    expectRefusal(withImport(edit(concrete, ' type="x:Orders"', ''), abstract), 'wsdl-invalid', /needs a type/));
});

describe("in a schema's annotation", () => {
  const annotated = (name, content) =>
    loadPolicy(
      wsdl({
        definitions: `<types><schema xmlns="http://www.w3.org/2001/XMLSchema"><annotation><${name}>${content}</${name}></annotation></schema></types>`,
      }),
    );

  test.each(['documentation', 'appinfo'])('a Policy of another vocabulary in %s is passed over', async (name) =>
    expect((await annotated(name, '<x:Terms><x:Policy>returns</x:Policy></x:Terms>')).dialect).toBe('wsdl'),
  );

  test('a WS-Policy in appinfo is refused', () =>
    expectRefusal(annotated('appinfo', `<x:Terms>${SIGNED}</x:Terms>`), 'policy-unsupported'));
});
