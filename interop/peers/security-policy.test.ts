import { afterAll, it } from 'vitest';
import { castWith } from '../../test/policy/standard-parties.js';
import { MATRIX } from '../../test/policy/standard-matrix.js';
import { expectReadByWss4j, hasSecurityHeader, lackedByWss4j } from '../support/policy-findings.js';
import { startWss4j } from '../support/wss4j.js';

const wss4j = startWss4j();
const cast = await castWith(wss4j.pki);
afterAll(() => wss4j.stop());

it.each(MATRIX.filter(([, pair]) => hasSecurityHeader(pair) && !lackedByWss4j(pair)))(
  'WSS4J finds each protection in a request: %s',
  async (_, pair) => {
    await expectReadByWss4j(wss4j, pair, cast);
  },
);
