import { expect, test } from 'vitest';
import { Schedule } from '../../src/watch/schedule.js';

const MINUTE = 60_000;
const at = (hour: number, minute: number) => new Date(2030, 0, 1, hour, minute).getTime();

/** The times of day at which runs are due, ticking once a second. */
function dueBetween(schedule: Schedule, from: number, to: number) {
  const due: string[] = [];
  for (let now = from; now <= to; now += 1000) {
    const why = schedule.due(now);
    if (why) due.push(`${why} ${new Date(now).toTimeString().slice(0, 8)}`);
    if (why) schedule.noteFullRun(now);
  }
  return due;
}

test('every 15 minutes means the quarter hours', () => {
  const schedule = new Schedule({ every: 15 * MINUTE, noWatch: true }, at(9, 7));
  expect(dueBetween(schedule, at(9, 7), at(9, 50))).toEqual(['clock 09:15:00', 'clock 09:30:00', 'clock 09:45:00']);
});

test('a sleep through many slots gives one run on waking', () => {
  const schedule = new Schedule({ every: 15 * MINUTE, noWatch: true }, at(9, 7));
  expect(dueBetween(schedule, at(13, 2), at(13, 16))).toEqual(['clock 13:02:00', 'clock 13:15:00']);
});

test('a watched pair is rescanned hourly, and one that is not watched never', () => {
  const due = (noWatch: boolean) => dueBetween(new Schedule({ noWatch }, at(9, 7)), at(9, 7), at(11, 30));
  expect([due(false), due(true)]).toEqual([['rescan 10:07:00', 'rescan 11:07:00'], []]);
});
