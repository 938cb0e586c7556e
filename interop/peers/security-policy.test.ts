import { afterAll, it } from 'vitest';
import { partiesWith } from '../../test/policy/standard-exchange.js';
import { MATRIX } from '../../test/policy/standard-matrix.js';
import { expectReadByWss4j, hasSecurityHeader, lackedByWss4j } from '../support/policy-findings.js';
import { startWss4j } from '../support/wss4j.js';

const wss4j = startWss4j();
const parties = await partiesWith(wss4j.pki);
afterAll(() => wss4j.stop());

it.each(MATRIX.filter(([, pair]) => hasSecurityHeader(pair) && !lackedByWss4j(pair)))(
  'WSS4J finds each protection in a request: %s',
  async (_, pair) => {
    await expectReadByWss4j(wss4j, pair, parties);
  },
);
