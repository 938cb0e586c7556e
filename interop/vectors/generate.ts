import { expect, test } from 'vitest';
import { loadVectors } from '../../src/vectors/load.js';
import { FOLDER, vectors, writeSet } from './output.js';
import { stopPeers } from './peers.js';

const DESIGNS = [
  'signature',
  'algorithms',
  'references',
  'canonicalization',
  'wrapping',
  'syntax',
  'outside',
  'certificates',
  'names',
  'username',
  'freshness',
  'encryption',
  'order',
  'derived',
  'contexts',
  'kerberos',
  'saml',
  'bindings',
  'properties',
  'routing',
  'wse',
  'replies',
  'copying',
  'meaning',
];

test('the vector set is written', async () => {
  try {
    for (const name of DESIGNS) await import(`./designs/${name}.ts`);
    writeSet();
  } finally {
    stopPeers();
  }
  expect((await loadVectors(FOLDER)).vectors).toHaveLength(vectors.length);
});
