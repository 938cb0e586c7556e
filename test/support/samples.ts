import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import forge from 'node-forge';
import { execute, ROOT, userFolder } from './command.js';
import { testPki } from './pki.js';

/** Each `ts` block of the manual, with the files that other blocks of its page name in their fences. */
export function documentedSamples() {
  const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
    name.endsWith('.md'),
  );
  return pages.flatMap((page) => {
    const blocks = [...readFileSync(join(ROOT, page), 'utf8').matchAll(/^```(\w*) ?(.*)\n([^]*?)^```$/gm)];
    const files = Object.fromEntries(
      blocks.filter(([, , info]) => /^[\w-]+\.\w+$/.test(info)).map(([, , name, text]) => [name, text]),
    );
    return blocks
      .filter(([, language, info]) => language === 'ts' && !(info in files))
      .map(([, , info, code], index) => ({
        name: `${page} #${index + 1}`,
        needs: /needs=(\w+)/.exec(info)?.[1],
        code,
        files,
      }));
  });
}

function clientPkcs12() {
  const { key, cert } = testPki().client;
  const store = forge.pkcs12.toPkcs12Asn1(
    forge.pki.privateKeyFromPem(key),
    forge.pki.certificateFromPem(cert),
    'changeit',
  );
  return Buffer.from(forge.asn1.toDer(store).getBytes(), 'binary');
}

/** Compiles the samples under `strict` against the built package, each in a folder of its own. */
export async function compileSamples(samples) {
  const keys = userFolder({ 'client.p12': clientPkcs12() });
  const project = `${keys}-samples`;
  mkdirSync(join(project, 'node_modules'), { recursive: true });
  symlinkSync(ROOT, join(project, 'node_modules/soapseal'), 'junction');
  for (const name of ['@types', 'express', 'fastify', 'redis', 'soap']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(project, 'node_modules', name), 'junction');
  }
  const folderOf = (sample) => join(project, `sample-${samples.indexOf(sample)}`);
  for (const sample of samples) {
    cpSync(keys, folderOf(sample), { recursive: true });
    for (const [name, text] of Object.entries({ ...sample.files, 'sample.ts': sample.code }))
      writeFileSync(join(folderOf(sample), name), text);
  }
  const compilerOptions = { strict: true, module: 'nodenext', target: 'es2023', types: ['node'], skipLibCheck: true };
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  const { stdout } = await execute(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd: project });
  return {
    errors: stdout.replace(/sample-(\d+)/g, (_, index) => samples[index].name),
    folderOf,
    run: (sample, env?) => execute(process.execPath, ['sample.js'], { cwd: folderOf(sample), env }),
    remove: () => [keys, project].forEach((folder) => rmSync(folder, { recursive: true })),
  };
}
