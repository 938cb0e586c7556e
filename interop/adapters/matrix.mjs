// Usage: node interop/adapters/matrix.mjs [--write]
// Runs the vectors on soapseal and on each adapter, and prints the matrix. With --write it goes into docs/vectors.md.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const ADAPTERS = ['wss4j', 'zeep', 'xml-crypto.mjs'];
const OUTCOMES = ['pass', 'other-fault', 'differs', 'not-offered', 'unsupported', 'wrong', 'error'];

function measure(...options) {
  const args = ['dist/cli/main.js', 'vectors', 'run', '--json', ...options];
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8', maxBuffer: 1 << 26 });
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

const reports = [
  measure(),
  ...ADAPTERS.map((name) => measure('--against', `interop/adapters/${name}`, '--timeout', '180')),
];
const names = reports.map(({ implementation: { name, version } }, index) => (index ? `${name} ${version}` : name));
const table = (heading, rows) =>
  [heading, heading.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
const having = (results, ...outcomes) => results.filter(({ outcome }) => outcomes.includes(outcome));
const groupOf = ({ id }) => id.split('/')[0];

function totals(valid) {
  const own = reports.map(({ results }) => results.filter((result) => result.valid === valid));
  const rows = OUTCOMES.map((outcome) => [`\`${outcome}\``, ...own.map((results) => having(results, outcome).length)]);
  const heading = [`${own[0].length} ${valid ? 'valid' : 'invalid'} vectors`, ...names];
  return table(
    heading,
    rows.filter(([, ...counts]) => counts.some(Boolean)),
  );
}

function groups() {
  const rows = [...new Set(reports[0].results.map(groupOf))].map((group) => {
    const own = reports.map(({ results }) => results.filter((result) => groupOf(result) === group));
    const kinds = [
      ['pass', 'other-fault', 'differs'],
      ['not-offered', 'unsupported'],
      ['wrong', 'error'],
    ];
    const cell = (results) => kinds.map((outcomes) => having(results, ...outcomes).length).join(' / ');
    return [`\`${group}\``, own[0].length, ...own.map(cell)];
  });
  return table(['Group', 'Vectors', ...names], rows);
}

function mistakes() {
  const rows = reports.map(({ results }, index) => {
    const ids = (valid) => having(results, 'wrong').flatMap((each) => (each.valid === valid ? `\`${each.id}\`` : []));
    return [names[index], ...[false, true].map((valid) => ids(valid).join(', ') || 'None')];
  });
  return table(['`wrong`', 'Invalid, and accepted', 'Valid, and rejected'], rows);
}

const KEY = 'By group, as right or defensible / not offered or unsupported / wrong:';
const matrix = `${[totals(true), totals(false), mistakes(), KEY, groups()].join('\n\n')}\n`;
if (process.argv.includes('--write')) {
  const page = `${ROOT}docs/vectors.md`;
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(/(?<=<!-- matrix -->\n)[^]*(?=<!-- end -->)/, () => matrix),
  );
} else {
  process.stdout.write(matrix);
}
