/** The named zones that every test server knows, from 1970 to 2037. */
export const timeZones = [
  'UTC',
  'America/New_York',
  'America/Los_Angeles',
  'Europe/Berlin',
  'Asia/Kolkata',
  'Asia/Tokyo',
  'Australia/Lord_Howe',
];

const week = 7 * 86_400;
const lastSecond = 2 ** 31 - 1;

/**
 * Statements that fill the server's time zone tables, one a line. The rules come from Node's own
 * data, because the servers' converter and the system's zone files may both be missing.
 */
export function timeZoneStatements(): string[] {
  return timeZones.flatMap((zone, index) => {
    const id = index + 1;
    const changes = offsetChanges(zone);
    const offsets = [...new Set(changes.map(({ offset }) => offset))];
    const types = offsets.map((offset, type) => `(${id}, ${type}, ${offset}, 0, '')`);
    const transitions = changes.map(({ at, offset }) => `(${id}, ${at}, ${offsets.indexOf(offset)})`);
    return [
      `INSERT INTO mysql.time_zone VALUES (${id}, 'N');`,
      `INSERT INTO mysql.time_zone_name VALUES ('${zone}', ${id});`,
      `INSERT INTO mysql.time_zone_transition_type VALUES ${types.join(', ')};`,
      `INSERT INTO mysql.time_zone_transition VALUES ${transitions.join(', ')};`,
    ];
  });
}

/** Each instant at which a zone's offset changes, both in seconds. No listed zone changes twice a week. */
function offsetChanges(timeZone: string): { at: number; offset: number }[] {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const offsetAt = (second: number): number => {
    const [, sign, hours = 0, minutes = 0] =
      /GMT([+-])(\d\d):(\d\d)/.exec(format.format(second * 1000)) ?? [];
    return (sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes));
  };
  let offset = offsetAt(0);
  const changes = [{ at: 0, offset }];
  for (let end = week; end < lastSecond; end += week) {
    if (offsetAt(end) === offset) continue;
    let [before, at] = [end - week, end];
    while (at - before > 1) {
      const middle = Math.floor((before + at) / 2);
      if (offsetAt(middle) === offset) before = middle;
      else at = middle;
    }
    offset = offsetAt(at);
    changes.push({ at, offset });
  }
  return changes;
}
