import { afterAll, describe, expect, it } from 'vitest';
import { fingerprint } from '../../src/requirements/index.js';
import { withoutContradictions } from '../../src/policy/checks/validate.js';
import { compilePolicy } from '../../src/policy/load.js';
import { expectReplyEnforced, expectRequestEnforced, pairsOf, type Pair } from '../../test/policy/standard-exchange.js';
import { castWith } from '../../test/policy/standard-parties.js';
import { expectReadByWss4j, hasSecurityHeader, lackedByWss4j } from '../support/policy-findings.js';
import { startWss4j } from '../support/wss4j.js';
import { corpusPath, DOCUMENTS } from './security-policy-files.js';

type Case = [name: string, pair: Pair];

/** Alternatives that demand exactly the same, as the operations of one port mostly do, count once. */
const requests = new Map<string, Case>();
const replies = new Map<string, Case>();
for (const file of DOCUMENTS) {
  const { endpoints } = withoutContradictions(await compilePolicy(corpusPath('security-policy', file)));
  for (const { name = '', soapVersion, operations } of endpoints) {
    for (const pair of operations.flatMap((operation) => pairsOf(operation, soapVersion))) {
      const [request, reply] = [pair.request, pair.reply].map((each) =>
        fingerprint({ soapVersion: pair.soapVersion, ...each, key: undefined, receiveOnly: undefined }),
      );
      if (!requests.has(request!)) requests.set(request!, [`${file} ${name} (${requests.size})`, pair]);
      if (pair.reply && !replies.has(request! + reply!))
        replies.set(request! + reply!, [`${file} ${name} (${replies.size})`, pair]);
    }
  }
}

/** How many cases each obstacle stops, and how many are run. */
function census(cases: Iterable<Case>, obstacle: (pair: Pair) => string | undefined): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const [, pair] of cases) {
    const name = obstacle(pair) ?? 'run';
    counts[name] = (counts[name] ?? 0) + 1;
  }
  return counts;
}

const wss4j = startWss4j();
const cast = await castWith(wss4j.pki);
afterAll(() => wss4j.stop());

it('runs every distinct usable alternative', () => {
  expect([requests.size, replies.size]).toEqual([212, 317]);
});

describe('is accepted, and refused with any one protection dropped:', () => {
  it.each([...requests.values()])('the request of %s', async (_, pair) => {
    await expectRequestEnforced(pair, cast);
  });

  it.each([...replies.values()])('the reply of %s', async (_, pair) => {
    await expectReplyEnforced(pair, cast);
  });
});

describe('WSS4J', () => {
  const secured = [...requests.values()].filter(([, pair]) => hasSecurityHeader(pair));
  const readable = secured.filter(([, pair]) => !lackedByWss4j(pair));

  it('is given every request that has a Security header, unless it lacks a feature', () => {
    expect(census(secured, lackedByWss4j)).toEqual({
      run: 135,
      SAML: 53,
      'the secret of a context': 14,
      'a KDC': 1,
      'AES-192': 3,
    });
  });

  it.each(readable)('finds each protection in the request of %s', async (_, pair) => {
    await expectReadByWss4j(wss4j, pair, cast);
  });
});
