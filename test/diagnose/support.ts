import { vi } from 'vitest';
import { report } from '../../src/cli/command.js';
import { examine } from '../../src/diagnose/examine.js';
import { WSSE } from '../../src/soap/index.js';
import { parseXml, remove, serialize } from '../../src/xml/index.js';

export const inspected = async (xml, options = {}) => (await examine(xml, options)).inspection;

export const codesOf = ({ findings }, severity?) =>
  findings.filter((each) => !severity || each.severity === severity).map(({ code }) => code);

export const confirmedCause = (check) => check.causes.find(({ result }) => result === 'confirmed');

/** The envelope that a secured message was made from, Ids aside. */
export function withoutSecurity(message) {
  const document = parseXml(message);
  for (const block of document.root.firstChild.childrenNamed(WSSE, 'Security')) remove(block);
  return serialize(document);
}

/** Runs a command module in this process, as the program would. */
export async function runCommand(command, ...args) {
  const output = { stdout: '', stderr: '' };
  const spies = ['stdout', 'stderr'].map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((chunk) => Boolean((output[name] += chunk))),
  );
  try {
    const status = await command.run(args).catch(report);
    return { status, ...output };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}
