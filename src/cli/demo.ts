import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Contract } from '../codec/index.js';
import { createEnforcer, type EnforcerOptions } from '../enforce/enforcer.js';
import { messageOf, quote, SoapSealError } from '../errors.js';
import { issueCertificate, type IssuedCertificate } from '../pki/issue.js';
import type { PolicyDefinition } from '../policy/index.js';
import { x509 } from '../tokens/x509.js';
import { createSoapServer, SoapClient, type HandlerContext } from '../transport/public.js';
import { createVerifier, type VerifierOptions } from '../verify/verifier.js';
import { parseCommandLine, usageError } from './command.js';
import { print } from './output.js';

type Keys = Readonly<Record<'ca' | 'client' | 'server', IssuedCertificate>>;
type Party = EnforcerOptions & VerifierOptions;

const NAMESPACE = 'urn:example:orders';
const ORDER =
  '<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/"><soap:Body>' +
  `<Order xmlns="${NAMESPACE}">6 bottles of Merlot</Order></soap:Body></soap:Envelope>`;

const SIGNED: PolicyDefinition = { sign: { token: { kind: 'x509' }, parts: ['body', 'timestamp', 'addressing'] } };
const SIGNED_AND_ENCRYPTED: PolicyDefinition = { ...SIGNED, encrypt: { token: { kind: 'x509' }, parts: ['body'] } };

const CONTRACT: Contract = {
  version: 1,
  name: 'Orders',
  soapVersion: '1.1',
  transport: 'http',
  types: [],
  operations: [
    {
      name: 'Place',
      soapAction: `${NAMESPACE}/Place`,
      input: { action: `${NAMESPACE}/Place`, body: [{ namespace: NAMESPACE, name: 'Order', type: 'xs:string' }] },
      output: { action: `${NAMESPACE}/Placed`, body: [{ namespace: NAMESPACE, name: 'Receipt', type: 'xs:string' }] },
    },
  ],
};

const say = (line: string): void => print(`${line}\n`);

export async function run(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, {
    usage: 'soapseal demo [--keys DIR]',
    summary: 'Secures and verifies a message with throwaway keys, then runs a client and a server on loopback.',
    operands: [0, 0],
    options: { keys: { value: 'DIR', help: 'Also save the keys and certificates there, to experiment with' } },
  });
  if (!parsed) return 0;
  const ca = issueCertificate({ subject: 'CN=Demo CA', ca: true });
  const issue = (subject: string): IssuedCertificate => issueCertificate({ subject, issuer: ca });
  const keys = { ca, client: issue('CN=Demo Client'), server: issue('CN=Demo Server') };
  if (parsed.values.keys !== undefined) await save(keys, parsed.values.keys);
  say('1. Made a throwaway CA, and a certificate each for a client and a server.');
  const client = { tokens: [await x509(keys.client)], trust: [ca.cert], peers: [keys.server.cert] };
  const server = { tokens: [await x509(keys.server)], trust: [ca.cert] };
  await showMessage(client, server);
  await showCalls(client, server);
  say('\nNext: "soapseal --help", and docs/client.md for calling a service of your own.');
  return 0;
}

async function save({ ca, client, server }: Keys, folder: string): Promise<void> {
  const files = {
    'ca.crt': ca.cert,
    'client.key': client.key,
    'client.crt': client.cert,
    'server.key': server.key,
    'server.crt': server.cert,
  };
  try {
    await mkdir(folder, { recursive: true });
    // A file of that name may be a real key, so none is overwritten.
    for (const [name, pem] of Object.entries(files))
      await writeFile(join(folder, name), pem, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    throw usageError(`cannot save the keys in ${quote(folder)}: ${messageOf(error)}; name a new folder`);
  }
}

async function showMessage(client: Party, server: Party): Promise<void> {
  const { xml } = await createEnforcer({ ...client, policy: SIGNED }).secure(ORDER);
  say(`\n2. Signed an order (long values are cut):\n\n${xml.replace(/([\w+/]{24})[\w+/=]{40,}/g, '$1...')}`);
  const verifier = createVerifier({ ...server, policy: SIGNED });
  const { identity } = await verifier.verify(xml);
  say(`\n3. Verified it: ${identity!.name} signed ${identity!.signed.map(({ name }) => name).join(' and ')}.`);
  say(`\n4. Changed 6 bottles to 600: ${await outcome(verifier.verify(xml.replace('6 bottles', '600 bottles')))}`);
  say(`   Sent the original again: ${await outcome(verifier.verify(xml))}`);
}

async function showCalls(clientSide: Party, serverSide: Party): Promise<void> {
  const shared = { contract: CONTRACT, policy: SIGNED_AND_ENCRYPTED };
  const handlers = { Place: (order: string, { identity }: HandlerContext) => `${order} for ${identity!.name}` };
  const server = await createSoapServer({ ...serverSide, ...shared, handlers });
  const call = async (endpoint: string, policy: PolicyDefinition): Promise<unknown> => {
    const client = new SoapClient({ ...clientSide, ...shared, endpoint, policy });
    return client.call('Place', '6 bottles of Merlot').finally(() => client.close());
  };
  try {
    say('\n5. Called a server, signed and encrypted both ways:');
    const http = await server.listen('http://127.0.0.1:0/orders');
    for (const endpoint of [http, await server.listen('soap.tcp://127.0.0.1:0/orders')]) {
      say(`   ${endpoint} answered "${String(await call(endpoint, SIGNED_AND_ENCRYPTED))}"`);
    }
    say(`\n6. Called it without encrypting: ${await outcome(call(http, SIGNED))}`);
  } finally {
    await server.close();
  }
}

async function outcome(attempt: Promise<unknown>): Promise<string> {
  try {
    await attempt;
    return 'accepted';
  } catch (error) {
    if (!(error instanceof SoapSealError)) throw error;
    return `refused (${error.code}): ${error.message}`;
  }
}
