// Checks the reports in api-report/ against the built declarations, or rewrites them with --update.
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';
import { build, distDir } from '../lib/build.js';
import { remove, stagingFolder } from '../lib/cache.js';
import { entries, existing, type Entry } from '../lib/entries.js';
import { root } from '../lib/paths.js';

const update = process.argv.includes('--update');
const reportFolder = join(root, 'api-report');
const declarationsOf = (entry: Entry): string => join(distDir, `${entry.output}.d.ts`);

function configFor(entry: Entry, reportTempFolder: string): ExtractorConfig {
  const ignored = { logLevel: ExtractorLogLevel.None };
  return ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: declarationsOf(entry),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { strict: true, target: 'esnext', module: 'nodenext', types: ['node'] },
          files: existing(entries).map(declarationsOf),
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: entry.report,
        reportFolder,
        reportTempFolder,
        // A type that has no exported name still shapes what users may write.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: ExtractorLogLevel.Error } },
        // typedoc is the judge of comments and links.
        extractorMessageReporting: { default: ignored },
        tsdocMessageReporting: { default: ignored },
      },
    },
  });
}

await build();
await mkdir(reportFolder, { recursive: true });
const temp = await stagingFolder();
let compilerState: CompilerState | undefined;
for (const entry of existing(entries)) {
  const config = configFor(entry, temp);
  compilerState ??= CompilerState.create(config);
  const { errorCount, apiReportChanged } = Extractor.invoke(config, {
    compilerState,
    localBuild: update,
    printApiReportDiff: !update,
    messageCallback: (message) => {
      message.handled =
        message.logLevel !== ExtractorLogLevel.Error && message.messageId !== 'console-api-report-diff';
    },
  });
  const stale = apiReportChanged && !update;
  const state = stale ? 'is stale: run npm run api:update' : apiReportChanged ? 'was updated' : 'is current';
  console.log(`api-report/${entry.report}.api.md ${errorCount > 0 ? 'has errors' : state}`);
  if (stale || errorCount > 0) process.exitCode = 1;
}
await remove(temp);
