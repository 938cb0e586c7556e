// Compiles src/ to dist/, installing dependencies first if they are missing. --if-stale skips a current build.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const compiler = join(root, 'node_modules/typescript/bin/tsc');
const command = join(root, 'dist/cli/main.js');

function run(program, args, options = {}) {
  // Standard output stays clean for `npm pack --json`.
  const { status } = spawnSync(program, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

function isCurrent() {
  if (!existsSync(command)) return false;
  const built = statSync(command).mtimeMs;
  const sources = readdirSync(join(root, 'src'), { recursive: true });
  return sources.every((name) => statSync(join(root, 'src', name)).mtimeMs <= built);
}

/** Node takes longer to load a few hundred modules than the command takes to run, so they are joined into chunks. */
async function bundle() {
  const { build } = await import('rolldown');
  const entries = ['index', 'node-soap/index', 'redis/index', 'cli/main'];
  await build({
    cwd: root,
    input: Object.fromEntries(entries.map((name) => [name, `src/${name}.ts`])),
    platform: 'node',
    external: (id, importer) => importer !== undefined && !id.startsWith('.') && !isAbsolute(id),
    // Chunks lie as deep as the folders of src/, so paths from import.meta.url hold in both.
    output: { dir: join(root, 'dist'), chunkFileNames: 'chunks/[name]-[hash].js', minifyInternalExports: false },
  });
}

if (!existsSync(compiler)) {
  const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--global=false', '--dry-run=false'];
  run('npm', ['ci', ...flags], { shell: process.platform === 'win32' });
}
if (!process.argv.includes('--if-stale') || !isCurrent()) {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  run(process.execPath, [compiler, '--emitDeclarationOnly']);
  await bundle();
  chmodSync(command, 0o755);
}
