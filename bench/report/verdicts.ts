import { type Driver, isPeer } from '../drivers.js';
import { type Measured, type Peaks, type Series, spread } from '../results.js';
import { type Metric, targets } from '../workloads.js';

/** A figure and the most that it may be, which is `Infinity` where it has no target. */
export interface Verdict {
  readonly subject: string;
  readonly value: number;
  readonly limit: number;
  readonly unit: '×' | ' MB';
}

export const metricNames = { cpu: 'CPU', wall: 'wall' } as const;

/** What each column of ratios compares. */
export const subjects = {
  cpu: 'CPU / peer',
  wall: 'wall / peer',
  floor: 'wall / floor',
  queryAll: 'queryAll / queryAs',
  queryObjects: 'queryObjects / queryAs',
  inline: 'inline / constant shape',
  everyValue: 'everyValue / queryAs',
  facade: 'facade / mysql2',
} as const;

export const isMet = ({ value, limit }: Verdict): boolean => value <= limit;

export function tally(verdicts: readonly Verdict[]): string {
  const judged = verdicts.filter(({ limit }) => limit < Infinity);
  return `${judged.filter(isMet).length} of ${judged.length}`;
}

export function seriesOf({ series }: Measured, driver: Driver): Series | undefined {
  return series.find((candidate) => candidate.driver === driver);
}

/** The series with the lowest median. */
export function best(series: readonly Series[], metric: Metric): Series | undefined {
  return series.toSorted((a, b) => spread(a, metric).median - spread(b, metric).median)[0];
}

/** Ratios of medians, for the comparisons of which both sides ran. */
export function speedVerdicts(measured: Measured): Verdict[] {
  const verdicts: Verdict[] = [];
  const of = (driver: Driver): Series | undefined => seriesOf(measured, driver);
  const peer = (metric: Metric): Series | undefined =>
    best(
      measured.series.filter(({ driver }) => isPeer(driver)),
      metric,
    );
  function compare(subject: string, metric: Metric, limit: number, a?: Series, b?: Series): void {
    if (a && b)
      verdicts.push({
        subject,
        value: spread(a, metric).median / spread(b, metric).median,
        limit,
        unit: '×',
      });
  }

  const ours = of('ours');
  if (measured.metric === 'cpu') compare(subjects.cpu, 'cpu', measured.target, ours, peer('cpu'));
  compare(
    subjects.wall,
    'wall',
    measured.metric === 'wall' ? measured.target : targets.wall,
    ours,
    peer('wall'),
  );
  if (measured.wholeTable) compare(subjects.floor, 'wall', targets.floor, ours, of('floor'));
  compare(subjects.queryAll, 'cpu', targets.variant, of('queryAll'), ours);
  compare(subjects.queryObjects, 'cpu', targets.variant, of('queryObjects'), ours);
  compare(subjects.inline, 'cpu', targets.inline, of('inline'), ours);
  compare(subjects.everyValue, 'cpu', Infinity, of('everyValue'), ours);
  compare(subjects.facade, 'cpu', targets.facade, of('facade'), of('mysql2'));
  return verdicts;
}

export function memoryVerdicts({ name, tenth, full }: Peaks): Verdict[] {
  const peak: Verdict = { subject: 'peak', value: full / 1e6, limit: targets.peakMegabytes, unit: ' MB' };
  const growth: Verdict = {
    subject: 'peak / a tenth',
    value: full / tenth,
    limit: targets.growth,
    unit: '×',
  };
  // A batch only has to stay bounded, which no single figure shows.
  return name === 'stream' ? [peak, growth] : name === 'blob' ? [peak] : [];
}
