import { AlgorithmGate } from '../algorithms/choice.js';
import { LEGACY_SWITCHES, type Algorithm, type AlgorithmTable } from '../algorithms/tables.js';
import type { Element } from '../xml/index.js';
import type { InspectedAlgorithm } from './report.js';
import { attributeOf } from './specimen.js';

/** Admits whatever soapseal implements. */
export const OPEN_GATE = new AlgorithmGate([undefined], new Set(LEGACY_SWITCHES));

export function rowOf<Row extends Algorithm>(table: AlgorithmTable<Row>, method: Element | undefined): Row | undefined {
  return table.byUri(attributeOf(method, 'Algorithm') ?? '');
}

export function algorithmOf(table: AlgorithmTable<Algorithm>, method: Element | undefined): InspectedAlgorithm {
  const row = rowOf(table, method);
  if (row) return { name: row.name, known: true, legacy: row.legacy };
  return { name: attributeOf(method, 'Algorithm') || 'unstated', known: false };
}
