import { writeFile } from 'node:fs/promises';
import { constants } from 'node:os';
import { ConfigurationError, quote } from '../errors.js';
import { startAdapter } from '../vectors/adapter.js';
import { isValid, type Vector, type VectorSet } from '../vectors/format.js';
import type { Implementation } from '../vectors/job.js';
import { loadVectors } from '../vectors/load.js';
import { ownImplementation } from '../vectors/own.js';
import { isFailure, jsonReport, junitReport, resultLine, summaryLine } from '../vectors/reports.js';
import { runVectors, selectVectors, type Result } from '../vectors/run.js';
import { dispatch, parseCommandLine, usageError, type Values } from './command.js';
import { print, printLines, printProgress } from './output.js';

const SELECTION = {
  dir: { value: 'DIR', help: 'The folder of another set' },
  only: { value: 'PATTERN', repeats: true, help: 'Only this id or group; * stands for anything' },
  skip: { value: 'PATTERN', repeats: true, help: 'Leave out this id or group' },
  threat: { value: 'NAME', repeats: true, help: 'Only vectors of this threat' },
  producer: { value: 'NAME', repeats: true, help: 'Only vectors made by wss4j, xmlsec1, zeep or the generator' },
  expect: { value: 'VERDICT', help: 'Only vectors to accept, or to reject' },
} as const;

const RUN = {
  usage: 'soapseal vectors run [options]',
  summary: 'Runs the conformance vectors on soapseal, or on another implementation.',
  operands: [0, 0],
  options: {
    ...SELECTION,
    against: { value: 'COMMAND', help: 'A shell command that speaks the protocol of docs/vectors.md' },
    timeout: { value: 'SECONDS', help: 'How long to wait for each line from the command; default 60' },
    strict: { help: 'Fail on any outcome but pass, as a run on soapseal always does' },
    verbose: { help: 'Print every result, not only failures' },
    json: { help: 'Print the results as JSON' },
    junit: { value: 'FILE', help: 'Also write the results as JUnit XML' },
  },
  notes: 'A run that has a failure ends with status 1.',
} as const;

const LIST = {
  usage: 'soapseal vectors list [options]',
  summary: 'Prints the id, verdict and title of each vector.',
  operands: [0, 0],
  options: SELECTION,
} as const;

const PROGRESS_STEP = 100;

export function run(args: string[]): Promise<number> {
  const commands = {
    run: { summary: 'Run the vectors on soapseal or another implementation', load: async () => ({ run: runSet }) },
    list: { summary: 'List the vectors', load: async () => ({ run: listSet }) },
  };
  return dispatch('soapseal vectors', commands, args);
}

async function select(values: Values<typeof SELECTION>): Promise<{ set: VectorSet; selected: Vector[] }> {
  const { dir, only, skip, threat: threats, producer: producers, expect } = values;
  if (expect !== undefined && expect !== 'accept' && expect !== 'reject')
    throw usageError(`--expect is accept or reject, not ${quote(expect)}`);
  const set = await loadVectors(dir);
  const valid = expect === undefined ? undefined : expect === 'accept';
  const selected = selectVectors(set, { only, skip, threats, producers, valid });
  if (selected.length === 0) throw usageError('no vector matches; "soapseal vectors list" shows them all');
  return { set, selected };
}

async function listSet(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, LIST);
  if (!parsed) return 0;
  for (const vector of (await select(parsed.values)).selected) {
    const fields = [vector.id, isValid(vector) ? 'accept' : 'reject', vector.title];
    printLines([fields]);
  }
  return 0;
}

function implementationOf({ against, timeout = '60' }: Values<typeof RUN.options>): Promise<Implementation> {
  const seconds = Number(timeout);
  if (!(seconds > 0 && seconds <= 86_400)) throw usageError(`--timeout is up to 86400 seconds, not ${quote(timeout)}`);
  if (against === undefined) return ownImplementation();
  // The adapter has a process group of its own, which Ctrl-C does not reach.
  const interruption = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => {
      interruption.abort();
      process.exit(128 + constants.signals[signal]);
    });
  }
  return startAdapter(against, seconds, interruption.signal);
}

/** A terminal gets a counter, and a log a line now and then. */
function showProgress(done: number, total: number): void {
  if (process.stderr.isTTY) printProgress(done, total);
  else if (done % PROGRESS_STEP === 0) printLines([`${done}/${total}`], process.stderr);
}

async function runSet(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, RUN);
  if (!parsed) return 0;
  const { against, verbose, json, junit, strict = against === undefined } = parsed.values;
  const { set, selected } = await select(parsed.values);
  const implementation = await implementationOf(parsed.values);
  const text = json ? process.stderr : process.stdout;
  const results: Result[] = [];
  try {
    for await (const result of runVectors(set, selected, implementation)) {
      results.push(result);
      if (verbose || isFailure(result, strict)) printLines([resultLine(result)], text);
      showProgress(results.length, selected.length);
    }
  } finally {
    implementation.close();
  }
  const finished = { implementation, results, strict };
  printLines([summaryLine(finished)], text);
  if (json) print(jsonReport(finished));
  if (junit !== undefined) {
    await writeFile(junit, junitReport(finished)).catch((cause: unknown) => {
      throw new ConfigurationError('file-unreadable', `cannot write the JUnit report ${quote(junit)}`, { cause });
    });
  }
  return results.some((result) => isFailure(result, strict)) ? 1 : 0;
}
