import { loadPolicy, ServiceFault } from 'soapseal';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { SIGN_ENCRYPT, soapServer, withPolicy } from '../node-soap/support.js';
import * as W from '../policy/standard-xml.js';
import { edit, expectRefusal, ORDERS } from '../support/messages.js';
import { connect, envelope, files, MERLOT, ORDER_XML, PLACE, post, secure, serve, service } from './fixture.js';
import { mock, SIGNED, SOAP12, WSDL_TEXT } from './fixture.js';

const STATUS = { namespace: ORDERS, name: 'Status' };
const STATUS_XML = `<Status xmlns="${ORDERS}"/>`;
const PURGE_XML = `<Purge xmlns="${ORDERS}"/>`;
const open = (operation) => ({ ...operation, request: 'unprotected' });
const action = (name) => ({ SOAPAction: `"${name}"` });

async function purging(policy, options: object = { wsdl: undefined, handlers: undefined }) {
  const ran = [];
  const made = await serve({ ...options, policy, actions: { purge: (request) => void ran.push(request) } });
  return { ...made, ran };
}

describe('the handler of an action', () => {
  test("cannot be left to a policy that a sender's Body picks", async () => {
    await expectRefusal(
      purging({ ...SIGNED, operations: [open({ bodyElement: STATUS })] }),
      'option-invalid',
      /name "purge"/,
    );
    await purging({ ...SIGNED, operations: [{ bodyElement: STATUS, ...SIGNED }] });
  });

  test('does not run under such a policy at an address that is known only later', async () => {
    const endpoints = [{ uri: 'urn:other' }, { uri: 'urn:orders', operations: [open({ bodyElement: STATUS })] }];
    const wsdl = files({ 'a.wsdl': WSDL_TEXT.replace(/location="[^"]+"/, 'location="urn:orders"') });
    const ran = [];
    const policy = { endpoints: endpoints.map((each) => ({ ...SIGNED, ...each })) };
    const { server, errors } = await service({ wsdl, policy, actions: { purge: () => void ran.push(1) } });
    await post((await mock(server)).url, envelope(STATUS_XML), action('purge'));
    expect([ran, errors[0].code]).toEqual([[], 'option-invalid']);
  });

  test('is not given a second element under the policy of the first', async () => {
    const operations = [open({ action: 'purge', bodyElement: STATUS }), { action: 'purge', ...SIGNED }];
    const { url, ran, errors } = await purging({ ...SIGNED, operations });
    await post(url, envelope(STATUS_XML + PURGE_XML), action('purge'));
    expect([ran.length, errors[0].code]).toEqual([0, 'addressing-mismatch']);
    await post(url, envelope(STATUS_XML), action('purge'));
    expect(ran).toHaveLength(1);
  });

  test("is not given an operation's signed Body on the word of the SOAPAction", async () => {
    const { url, ran, errors } = await purging(SIGNED, {});
    await post(url, await secure(envelope(ORDER_XML), SIGNED), action('purge'));
    expect([ran.length, errors[0].code]).toEqual([0, 'addressing-mismatch']);
    await post(url, await secure(envelope(ORDER_XML, '<a:Action>purge</a:Action>'), SIGNED), action('purge'));
    await post(url, await secure(envelope(PURGE_XML), SIGNED), action('purge'));
    expect(ran).toHaveLength(2);
  });
});

test('a description is not given under the policy of some Body', async () => {
  const { url, errors } = await serve({ policy: { ...SIGNED, operations: [open({ bodyElement: STATUS })] } });
  const describing = action('http://schemas.microsoft.com/wse/2003/06/RequestDescription');
  expect((await post(url, envelope(STATUS_XML), describing)).text).not.toContain('definitions');
  expect(errors[0].code).toBe('addressing-mismatch');
});

describe('the SOAP version does not pick the policy of another port', () => {
  const endpoint = 'urn:orders';
  /** A SOAP 1.1 port with a policy, and at the same address a SOAP 1.2 port without. */
  async function twoPorts() {
    const [binding] = /<(\w+:)?binding name=[^]*<\/\1binding>/.exec(WSDL_TEXT);
    const [port] = /<(\w+:)?port name=[^]*<\/\1port>/.exec(WSDL_TEXT);
    const asOpen = (xml) =>
      xml.replace(/ name="\w+"/, ' name="Open" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap12/"');
    const text = withPolicy(SIGN_ENCRYPT)
      .replace(port, port + asOpen(port).replace(/binding="(\w+:)?\w+"/, 'binding="$1Open"'))
      .replace(
        /<(\w+:)?service /,
        (found) => asOpen(binding).replace('<soap:binding', `${W.policy(W.sp('Wss10'))}$&`) + found,
      );
    return loadPolicy(text.replaceAll(/location="[^"]+"/g, `location="${endpoint}"`));
  }

  test('for a handler of node-soap', async () => {
    const { url, calls, errors } = await soapServer({ policy: await twoPorts(), endpoint });
    await post(url, envelope(ORDER_XML, '', SOAP12), action(PLACE));
    expect([calls, errors[0].code]).toEqual([[], 'addressing-mismatch']);
  });

  test('for the handler of an action', async () => {
    const wsdl = files({ 'a.wsdl': edit(WSDL_TEXT, `"${PLACE}"`, '"other"') });
    const ran = [];
    const options = { wsdl, endpoint, policy: await twoPorts(), actions: { [PLACE]: () => void ran.push(1) } };
    const { url, errors } = await serve(options);
    await post(url, envelope(ORDER_XML, '', SOAP12), action(PLACE));
    expect([ran, errors[0].code]).toEqual([[], 'addressing-mismatch']);
  });
});

test("a handler's fault is not sent with less protection than a response", async () => {
  const required = `<sp:RequiredParts><sp:Header Name="Session" Namespace="${ORDERS}"/></sp:RequiredParts>`;
  const text = withPolicy(W.policy(W.asymmetric()))
    .replace(/(<soap:operation[^>]*>\s*<(?:\w+:)?input>)/, `$1${W.policy(W.SIGN_BODY)}`)
    .replace(/<(\w+:)?output>/, `$&${W.policy(W.SIGN_BODY + W.ENCRYPT_BODY + required)}`);
  const wsdl = files({ 'a.wsdl': text });
  const Place = () => Promise.reject(new ServiceFault('the cellar code is 1234'));
  const { url } = await serve({ wsdl, handlers: { Place } });
  const fault = await (await connect(url, { wsdl })).call('Place', MERLOT).catch((error) => error);
  expect(fault.name).toBe('SoapFaultError');
  expect(fault.reason.includes('1234')).toBe(fault.authenticated);
});

test('a server warns at start if an unsigned action picks among its handlers', async () => {
  const warnings = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warnings.mockRestore());
  const actions = { 'urn:read': () => undefined, 'urn:delete': () => undefined };
  await service({ policy: { ...SIGNED, addressing: true }, actions });
  expect(warnings).not.toHaveBeenCalled();
  await service({ policy: SIGNED, actions });
  expect(warnings).toHaveBeenCalledWith(expect.stringContaining('signed Action'), 'SoapServerWarning');
});
