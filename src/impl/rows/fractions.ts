import type { FieldDescription } from '../protocol/field.js';
import type { Captured } from '../values/argument.js';
import { DateTime } from '../values/date-time.js';
import { TimeDiff } from '../values/time-diff.js';
import type { Zone } from '../values/zone.js';

function textWithFraction(value: Captured, zone: Zone): string | undefined {
  if (value instanceof Date)
    return value.getTime() % 1000 === 0 ? undefined : String(zone.fromInstant(value));
  if (value instanceof DateTime) return value.microsecond === 0 ? undefined : String(value);
  return value instanceof TimeDiff && value.microseconds !== 0 ? String(value) : undefined;
}

/**
 * MySQL drops the fraction of a second from a time that it stores as text. So a time with a fraction goes as
 * text wherever the server expects text, which in 5.7 is everywhere; a date or time column takes that as well.
 */
export function keepFractions(
  args: readonly Captured[],
  params: readonly FieldDescription[],
  zone: Zone,
): readonly Captured[] {
  let changed: Captured[] | undefined;
  for (let i = 0; i < args.length; i++) {
    const value = args[i] as Captured;
    if (typeof value !== 'object' || (params[i]!.kind !== 'Text' && params[i]!.kind !== 'Blob')) continue;
    const text = textWithFraction(value, zone);
    if (text !== undefined) (changed ??= [...args])[i] = text;
  }
  return changed ?? args;
}
