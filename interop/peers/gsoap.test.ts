import { execFile, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { createSoapServer, SoapClient } from 'soapseal';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { ALICE, envelopeOf, PLACE } from '../../test/conversation/support.js';
import { ORDERS, USERS } from '../../test/support/messages.js';
import { testPki } from '../../test/support/pki.js';
import { driver, scratchFolder } from '../support/tools.js';

const files = scratchFolder();
afterAll(files.remove);
const { ca, tls } = testPki();

const policyOf = (fields) => ({
  transport: 'tls',
  sign: {
    token: {
      kind: 'securityContext',
      bootstrap: { transport: 'tls', timestamp: true, tokens: [{ kind: 'username' }] },
      ...fields,
    },
    parts: ['body', 'timestamp'],
  },
});

describe.each([
  ['2005/02', 'http://schemas.xmlsoap.org/ws/2005/02/trust', 'http://schemas.xmlsoap.org/ws/2005/02/sc'],
  [
    '200512',
    'http://docs.oasis-open.org/ws-sx/ws-trust/200512',
    'http://docs.oasis-open.org/ws-sx/ws-secureconversation/200512',
  ],
])('a conversation with gSOAP in %s', (version, wst, wsc) => {
  it('is opened, used and cancelled by gSOAP, with a key computed from both entropies', async () => {
    const [callers, errors] = [[], []];
    const server = await createSoapServer({
      policy: policyOf({ version, entropy: { client: true, server: true } }),
      users: USERS,
      onError: (error) => errors.push(error.message),
      actions: {
        [PLACE]({ identity }) {
          callers.push(identity);
          return envelopeOf(`<o:PlaceResponse xmlns:o="${ORDERS}"><o:Receipt>7</o:Receipt></o:PlaceResponse>`);
        },
      },
    });
    onTestFinished(() => server.close());
    const url = await server.listen('https://127.0.0.1:0/orders', { tls: { key: tls.key, cert: tls.cert } });
    const { stdout, stderr } = await promisify(execFile)(driver('gsoap'), [
      'client',
      wst,
      wsc,
      url,
      files.write(ca.cert),
    ]).catch((failure) => failure);
    expect({ errors, stderr }).toEqual({ errors: [], stderr: '' });
    expect(stdout).toBe('opened 256\nreceipt 7\ncancelled\n');
    expect(callers).toMatchObject([{ name: 'alice', roles: ['Tellers'] }]);
  });

  it('is opened, used and cancelled by soapseal', async () => {
    const child = spawn(driver('gsoap'), ['server', wst, wsc, files.write(tls.key + tls.cert)], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    onTestFinished(() => void child.kill());
    const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    const next = async () => (await lines.next()).value;
    const client = new SoapClient({
      policy: policyOf({ version, entropy: { client: true, server: false } }),
      endpoint: `https://127.0.0.1:${await next()}/`,
      tokens: [ALICE],
      tls: { ca: ca.cert },
    });
    const reply = await client.send(envelopeOf(`<o:Place xmlns:o="${ORDERS}"><o:Item>Merlot</o:Item></o:Place>`), {
      action: PLACE,
    });
    await client.close();
    expect(reply).toMatchObject({ bodySigned: true, xml: expect.stringContaining('>7</') });
    expect([await next(), await next(), await next()]).toEqual([
      `issue alice ${wsc}/sct 256`,
      'place Merlot urn:example:gsoap:1',
      'cancel urn:example:gsoap:1',
    ]);
  });
});
