// Compares the public API of dist/ with the reports in api/. --update rewrites them.
import { mkdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const path = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));
const { exports } = JSON.parse(readFileSync(path('package.json'), 'utf8'));
mkdirSync(path('node_modules/.cache/api'), { recursive: true });

for (const [entry, { types }] of Object.entries(exports)) {
  if (!types) continue;
  const configObject = ExtractorConfig.loadFile(path('api/extractor.json'));
  configObject.mainEntryPointFilePath = path(types);
  configObject.apiReport.reportFileName = entry.replace('.', 'soapseal').replace('/', '-');
  const config = ExtractorConfig.prepare({
    configObject,
    configObjectFullPath: path('api/extractor.json'),
    packageJsonFullPath: path('package.json'),
  });
  if (
    !Extractor.invoke(config, { localBuild: process.argv.includes('--update'), printApiReportDiff: true }).succeeded
  ) {
    console.error(
      `The API of "${entry}" differs from its report. If that is meant, and breaks no program: npm run api`,
    );
    process.exitCode = 1;
  }
}
