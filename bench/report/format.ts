import { type Series, spread } from '../results.js';
import type { Metric } from '../workloads.js';
import type { Verdict } from './verdicts.js';

function digits(value: number): string {
  return value >= 100 ? value.toFixed(0) : value.toPrecision(3);
}

/** The median, then the fastest and the slowest process, in milliseconds. */
export function formatSpread(series: Series, metric: Metric): string {
  const { median, min, max } = spread(series, metric);
  return `${digits(median)} (${digits(min)}–${digits(max)})`;
}

export function formatMegabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(0)} MB`;
}

/** Rounded up, so that a miss never prints as its target. */
export function formatValue({ value, unit }: Verdict): string {
  return (unit === '×' ? (Math.ceil(value * 100) / 100).toFixed(2) : String(Math.ceil(value))) + unit;
}

export function formatLimit({ limit, unit }: Verdict): string {
  return limit < Infinity ? `≤ ${limit}${unit}` : 'none';
}
