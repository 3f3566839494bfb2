/** `YYYYMMDD-HHMMSS` in UTC, so that names sort by age whatever the time zone does. */
export function stampOf(timeMs: number): string {
  return new Date(timeMs).toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
}

/** The last part counts through the second, so ids sort by time, and ends in a random digit. */
export function runIdAt(timeMs: number): string {
  const fraction = Math.floor((((timeMs % 1000) + 1000) % 1000) * 4.096) * 16 + Math.floor(Math.random() * 16);
  return `${stampOf(timeMs)}-${fraction.toString(16).padStart(4, '0')}`;
}

export function timeOfRun(run: string): number | undefined {
  const iso = run.replace(/^(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)-[0-9a-f]{4}(\.\d+)?$/, '$1-$2-$3T$4:$5:$6Z');
  const time = iso === run ? NaN : Date.parse(iso);
  return Number.isNaN(time) ? undefined : time;
}
