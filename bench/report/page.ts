import { peers } from '../drivers.js';
import type { Measured, Results } from '../results.js';
import { formatLimit, formatMegabytes, formatSpread, formatValue } from './format.js';
import {
  best,
  isMet,
  memoryVerdicts,
  metricNames,
  speedVerdicts,
  subjects,
  tally,
  type Verdict,
} from './verdicts.js';

/** The Markdown of the figures section. */
export function figures(runs: readonly Results[]): string {
  const timed = runs.filter(({ speed }) => speed.length > 0);
  const setups = new Set(
    runs.map(({ machine, packages, date }) => `Measured on ${date}: ${machine}; ${packages}.`),
  );
  return [
    ...setups,
    ...(timed.length > 0 ? speedSections(timed) : []),
    ...memorySection(runs.filter(({ memory }) => memory.length > 0)),
  ].join('\n\n');
}

export function nameOf({ server, node }: Results): string {
  return `${server}, Node.js ${node}`;
}

function speedSections(runs: readonly Results[]): string[] {
  const { cpu, wall, floor, facade, ...apis } = subjects;
  const verdicts = runs.flatMap(({ speed }) => speed.flatMap(speedVerdicts));
  return [
    `${tally(verdicts)} speed targets are met. Lower is better throughout.`,
    '![The time of each workload as a share of the better peer’s](performance.svg)',
    '### Against the better peer',
    ratios(runs, [cpu, wall]),
    '### Against the floor',
    ratios(runs, [floor]),
    '### The other APIs, in CPU time',
    ratios(runs, [...Object.values(apis), facade]),
    '### Times',
    'Milliseconds for one operation: the median (fastest–slowest process), the protocol, and the count of processes.',
    ...runs.flatMap((run) => [`<details><summary>${nameOf(run)}</summary>`, times(run), '</details>']),
  ];
}

function ratios(runs: readonly Results[], shown: readonly string[]): string {
  const titles = new Set(runs.flatMap(({ speed }) => speed.map(({ title }) => title)));
  const rows = shown.flatMap((subject) =>
    [...titles].flatMap((title) => {
      const verdicts = runs.map(({ speed }) =>
        speed
          .filter((measured) => measured.title === title)
          .flatMap(speedVerdicts)
          .find((verdict) => verdict.subject === subject),
      );
      const first = verdicts.find((verdict) => verdict !== undefined);
      return first ? [[subject, title, formatLimit(first), ...verdicts.map(cell)]] : [];
    }),
  );
  return table(['ratio', 'work', 'target', ...runs.map(nameOf)], rows);
}

function times({ speed }: Results): string {
  const columns = ['ours', ...peers, 'floor'] as const;
  const row = (measured: Measured, metric: 'cpu' | 'wall'): string[] => [
    metric === 'cpu' ? measured.title : '',
    metricNames[metric],
    ...columns.map((driver) => {
      const series = best(
        measured.series.filter((candidate) => candidate.driver === driver),
        metric,
      );
      return series
        ? `${formatSpread(series, metric)} ${series.protocol ?? ''} ×${series.samples.length}`
        : '';
    }),
  ];
  return table(
    ['work', '', ...columns],
    speed.flatMap((measured) => [row(measured, 'cpu'), row(measured, 'wall')]),
  );
}

function memorySection(runs: readonly Results[]): string[] {
  if (runs.length === 0) return [];
  const rows = runs.flatMap((run) =>
    run.memory.map((peaks, i) => {
      const verdicts = memoryVerdicts(peaks);
      return [
        i === 0 ? nameOf(run) : '',
        peaks.title,
        formatMegabytes(peaks.tenth),
        verdicts.map(cell).join(', ') || formatMegabytes(peaks.full),
        verdicts.map(formatLimit).join(', '),
      ];
    }),
  );
  return [
    '### Peak memory',
    table(['run', 'work', 'at a tenth of the size', 'at full size', 'target'], rows),
  ];
}

function cell(verdict: Verdict | undefined): string {
  if (!verdict) return '';
  return isMet(verdict) ? formatValue(verdict) : `**${formatValue(verdict)} missed**`;
}

function table(head: readonly string[], rows: readonly string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}
