import * as soapseal from 'soapseal';
import { describe, expect, it } from 'vitest';
import { runSearch } from './command.js';
import { search } from './search.mjs';

it('finds no forgery in a short run', () => {
  const policies = '^(?!corpus/|generated/\\d\\d)';
  const { status, output } = runSearch('--round', '0', '--attempts', '40', '--policy', policies, '--warnings');
  expect(output).not.toContain('UNWARNED');
  expect(output).toMatch(/^Findings: 0$/m);
  expect(status).toBe(0);
  const [sent, pastSignatures] = /(\d+) sent, (\d+) past/.exec(output)!.slice(1).map(Number);
  expect(pastSignatures).toBeGreaterThan(sent / 5);
}, 180_000);

describe('the oracle', () => {
  /** Searches with verifiers whose `verify` is replaced, and gives the rules that were broken. */
  async function rulesBrokenBy(verify, { policy = 'signed', attempts = 200, ...more } = {}) {
    const createVerifier = (options) => {
      const real = soapseal.createVerifier({ ...options, ...more });
      return { verify: (bytes, details) => verify(real, bytes, details) };
    };
    const { findings } = await search({ ...soapseal, createVerifier }, { policy, round: 0, attempts });
    return [...findings.values()].map(({ rule }) => rule);
  }

  it('notices a verifier that lets a wrong digest pass', async () => {
    let last;
    const careless = async (real, bytes, details) => {
      try {
        return (last = await real.verify(bytes, details));
      } catch (error) {
        if (error.code !== 'digest-mismatch' || details.inReplyTo) throw error;
        return { ...last, identity: { kind: 'x509', name: 'CN=alice' }, bytes, xml: String(bytes), charset: 'utf-8' };
      }
    };
    expect(await rulesBrokenBy(careless)).toContain('identity');
    expect(await rulesBrokenBy(careless, { policy: 'signed/xpath' })).toContain('part');
  });

  it('notices a client that takes the reply to any request', async () => {
    const careless = (real, bytes, { inReplyTo, ...details }) =>
      real.verify(bytes, inReplyTo ? { ...details, direction: 'response' } : details);
    expect(await rulesBrokenBy(careless, { attempts: 1000 })).toContain('reply-unbound');
  });

  it('notices a verifier that remembers nothing', async () => {
    const unchanged = (real, bytes, details) => real.verify(bytes, details);
    expect(await rulesBrokenBy(unchanged, { replay: false })).toContain('twice');
  });

  it('notices output that declares an encoding it is not in', async () => {
    const careless = async (real, bytes, details) => {
      const result = await real.verify(bytes, details);
      const declared = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${result.xml.replace(/^<\?.*?>/, '')}`);
      return Object.defineProperty(result, 'bytes', { value: declared });
    };
    expect(await rulesBrokenBy(careless)).toContain('reading');
  });

  it('notices an error that has no code', async () => {
    const careless = (real, bytes, details) => real.verify(bytes, details).catch(() => Promise.reject(new TypeError()));
    expect(await rulesBrokenBy(careless)).toContain('untyped-error');
  });
});
