import { afterAll, describe, expect, it } from 'vitest';
import { withoutContradictions } from '../../src/policy/checks/validate.js';
import { fingerprint } from '../../src/policy/checks/values.js';
import { compilePolicy } from '../../src/policy/load.js';
import { awaitedKind, Exchange, pairsOf, partiesWith, type Pair } from '../../test/policy/standard-exchange.js';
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
        fingerprint({ soapVersion: pair.soapVersion, ...each, key: undefined }),
      );
      if (!requests.has(request!)) requests.set(request!, [`${file} ${name} (${requests.size})`, pair]);
      if (pair.reply && !replies.has(request! + reply!))
        replies.set(request! + reply!, [`${file} ${name} (${replies.size})`, pair]);
    }
  }
}

const runnable = (cases: Map<string, Case>): Case[] => [...cases.values()].filter(([, pair]) => !awaitedKind(pair));

function census(cases: Map<string, Case>): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const [, pair] of cases.values()) {
    const kind = awaitedKind(pair) ?? 'run';
    counts[kind] = (counts[kind] ?? 0) + 1;
  }
  return counts;
}

const wss4j = startWss4j();
const parties = await partiesWith(wss4j.pki);
afterAll(() => wss4j.stop());

it('runs every usable alternative but those that wait for a kind of token', () => {
  expect(census(requests)).toEqual({ run: 135, issued: 52, securityContext: 14, kerberos: 1 });
  expect(census(replies)).toEqual({ run: 205, issued: 83, securityContext: 17, kerberos: 1 });
});

describe('is accepted, and refused with any one protection dropped:', () => {
  it.each(runnable(requests))('the request of %s', async (_, pair) => {
    await new Exchange(pair, parties).expectRequestEnforced();
  });

  it.each(runnable(replies))('the reply of %s', async (_, pair) => {
    await new Exchange(pair, parties).expectReplyEnforced();
  });
});

describe('WSS4J', () => {
  const secured = runnable(requests).filter(([, pair]) => hasSecurityHeader(pair));
  const readable = secured.filter(([, pair]) => !lackedByWss4j(pair));

  it('is given every request that has a Security header, unless it lacks a feature', () => {
    expect([readable.length, ...secured.flatMap(([, pair]) => lackedByWss4j(pair) ?? [])]).toEqual([129, 'AES-192']);
  });

  it.each(readable)('finds each protection in the request of %s', async (_, pair) => {
    await expectReadByWss4j(wss4j, pair, parties);
  });
});
