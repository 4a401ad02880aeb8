import type { Measured, Peaks, Results, Series } from '../results.js';
import { formatLimit, formatMegabytes, formatSpread, formatValue } from './format.js';
import { isMet, memoryVerdicts, speedVerdicts, tally, type Verdict } from './verdicts.js';

export function printSpeed(measured: Measured): void {
  const row = (series: Series, note: string): string[] => [
    series.driver,
    series.protocol ?? '',
    formatSpread(series, 'cpu'),
    formatSpread(series, 'wall'),
    `${series.samples.length}${note}`,
  ];
  console.log(`\n${measured.name}: ${measured.title}`);
  printTable([
    ['driver', 'protocol', 'CPU ms (min–max)', 'wall ms (min–max)', 'processes'],
    ...measured.series.map((series) => row(series, '')),
    ...measured.dropped.map((series) => row(series, ', lost its trial')),
  ]);
}

export function printMemory({ name, title, tenth, full }: Peaks): void {
  console.log(
    `${name}: ${title} peaks at ${formatMegabytes(full)}, and a tenth of it at ${formatMegabytes(tenth)}`,
  );
}

export function printSummary({ speed, memory }: Results, elapsedMs: number): void {
  const all: { name: string; verdict: Verdict }[] = [
    ...speed.flatMap((measured) =>
      speedVerdicts(measured).map((verdict) => ({ name: measured.name, verdict })),
    ),
    ...memory.flatMap((peaks) => memoryVerdicts(peaks).map((verdict) => ({ name: peaks.name, verdict }))),
  ];
  console.log();
  printTable(
    all.map(({ name, verdict }, i) => [
      name === all[i - 1]?.name ? '' : name,
      verdict.subject,
      formatValue(verdict),
      formatLimit(verdict),
      verdict.limit === Infinity ? '' : isMet(verdict) ? 'met' : 'MISSED',
    ]),
  );
  const met = tally(all.map(({ verdict }) => verdict));
  console.log(`${met} targets met, in ${Math.round(elapsedMs / 1000)} s.`);
}

function printTable(rows: readonly string[][]): void {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  for (const row of rows)
    console.log(`  ${row.map((cell, i) => cell.padEnd(width(i))).join('   ')}`.trimEnd());
}
