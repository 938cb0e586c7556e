import { ConfigurationError, messageOf, quote, TransportError } from '../errors.js';
import { hasFacts, isListOf, isObject, isText } from './format.js';
import type { Answer, Implementation, Introduction, Job } from './job.js';
import { LineProcess } from './line-process.js';

const PROTOCOL = 1;
/** An adapter that breaks down this often in a row is not started again. */
const MAX_BREAKDOWNS = 10;

/** Starts a command that speaks the protocol of docs/vectors.md. It is started again after a breakdown. */
export async function startAdapter(command: string, seconds: number, signal?: AbortSignal): Promise<Implementation> {
  let child: LineProcess | undefined;
  let jobs = 0;
  let breakdowns = 0;

  function close(): void {
    child?.stop();
    child = undefined;
  }

  async function start(): Promise<Introduction> {
    child = new LineProcess(command);
    return readIntroduction(await child.read(seconds));
  }

  async function answer(job: Job): Promise<readonly Answer[]> {
    if (breakdowns >= MAX_BREAKDOWNS) {
      throw new TransportError('aborted', `not run, since the adapter broke down ${MAX_BREAKDOWNS} times in a row`);
    }
    try {
      if (!child) await start();
      child!.write(JSON.stringify({ job: ++jobs, ...job }));
      const answers = readAnswers(await child!.read(seconds), jobs, job.steps.length);
      breakdowns = 0;
      return answers;
    } catch (error) {
      breakdowns++;
      close();
      throw error;
    }
  }

  signal?.addEventListener('abort', close);
  try {
    return { ...(await start()), answer, close };
  } catch (error) {
    close();
    throw new ConfigurationError('option-invalid', `${quote(command)} is not usable: ${messageOf(error)}`);
  }
}

function unexpected(line: string, wanted: string): TransportError {
  return new TransportError('reply-invalid', `the adapter wrote ${quote(line)} in place of ${wanted}`);
}

function fieldsOf(line: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(line);
    return isObject(value) ? value : {};
  } catch {
    return {};
  }
}

function readIntroduction(line: string): Introduction {
  const { protocol, name, version, checks } = fieldsOf(line);
  if (protocol === PROTOCOL && isText(name) && isText(version) && (checks === undefined || isListOf(checks, isText))) {
    return { name, version, checks: checks as string[] | undefined };
  }
  throw unexpected(line, `{"protocol": ${PROTOCOL}, "name": "…", "version": "…"}`);
}

function isAnswer(value: unknown): boolean {
  if (!isObject(value)) return false;
  const { verdict, fault = '', reason = '' } = value;
  const isVerdict = verdict === 'accept' || verdict === 'reject' || verdict === 'unsupported';
  return isVerdict && isText(fault) && isText(reason) && hasFacts(value);
}

function readAnswers(line: string, expectedJob: number, count: number): Answer[] {
  const { job, answers } = fieldsOf(line);
  if (job === expectedJob && isListOf(answers, isAnswer) && answers.length === count) return answers as Answer[];
  throw unexpected(line, `{"job": ${expectedJob}, "answers": […]} with ${count} of accept, reject or unsupported`);
}
