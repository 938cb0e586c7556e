// Loads our own HTTP server on loopback from a second process. Usage: npm run bench:server [-- SECONDS]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { createEnforcer, createSoapServer } from '../dist/index.js';
import {
  dense,
  figure,
  heading,
  machine,
  makeKeys,
  path,
  percentile,
  POLICIES,
  repeatableReplayStore,
  row,
  securityOf,
} from './support.mjs';

const ACTION = 'urn:example:orders/Place';
const ENDPOINT = 'http://localhost/X509SignPolicyService/X509SigningService.asmx';
const REPLY =
  '<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><Placed xmlns="urn:example:orders"/></Body></Envelope>';

async function serve(keys, protection) {
  const security = await securityOf(keys, 'server', POLICIES[protection]);
  const server = await createSoapServer({
    ...security,
    endpoint: ENDPOINT,
    replay: repeatableReplayStore(),
    actions: { [ACTION]: () => REPLY },
  });
  process.send(await server.listen('http://127.0.0.1:0/'));
  process.on('disconnect', () => server.close());
}

function post(url, agent, body) {
  const headers = { 'content-type': 'text/xml; charset=utf-8', soapaction: `"${ACTION}"` };
  return new Promise((resolve, reject) => {
    const answered = (reply) =>
      reply
        .resume()
        .on('end', () => (reply.statusCode === 200 ? resolve() : reject(new Error(`HTTP ${reply.statusCode}`))));
    request(url, { method: 'POST', agent, headers }, answered).on('error', reject).end(body);
  });
}

/** Each connection sends its next request when the last is answered. Gives every latency. */
async function load(url, body, connections, seconds) {
  const agent = new Agent({ keepAlive: true });
  const end = performance.now() + seconds * 1000;
  const latencies = [];
  const connection = async () => {
    for (let start; (start = performance.now()) < end; latencies.push(performance.now() - start))
      await post(url, agent, body);
  };
  await Promise.all(Array.from({ length: connections }, connection));
  agent.destroy();
  return latencies;
}

async function measure(seconds) {
  const keys = makeKeys();
  heading(`${machine()}. 2 KB requests for ${seconds} s`, [
    'Requests and replies',
    'Connections',
    'Requests a second',
    'Median ms',
    'p99 ms',
  ]);
  for (const [protection, policy] of Object.entries(POLICIES)) {
    const server = fork(path('bench/server.mjs'), [keys, protection]);
    const [url] = await once(server, 'message');
    const { bytes } = await createEnforcer(await securityOf(keys, 'client', policy)).secure(dense(2));
    await load(url, bytes, 8, seconds);
    for (const connections of [1, 32]) {
      const latencies = await load(url, bytes, connections, seconds);
      row([
        protection,
        connections,
        ...[latencies.length / seconds, percentile(latencies, 0.5), percentile(latencies, 0.99)].map(figure),
      ]);
    }
    server.disconnect();
    await once(server, 'exit');
  }
}

await (process.send ? serve(...process.argv.slice(2)) : measure(Number(process.argv[2] ?? 5)));
