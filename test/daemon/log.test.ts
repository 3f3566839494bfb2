import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LogReader } from '../../src/daemon/log-reader.js';
import { logFiles, ServiceLog } from '../../src/daemon/log.js';
import { put, rig } from '../support/rig.js';

const said = (message: string | number) => ({ type: 'service', message: String(message) }) as const;
const messages = (reader: LogReader) => [...reader.read()].map((record) => record.message);
const change = { action: 'create', path: 'new\x1b[2J.txt', side: 'destination', bytes: 1 };

test('the log rotates, keeps five files, and a reader misses nothing', () => {
  const { home } = rig();
  const [log, reader] = [new ServiceLog(home, 200), new LogReader(home)];
  const numbers = Array.from({ length: 60 }, (_, index) => String(index));
  const seen = numbers.flatMap((number, index) => (log.write(said(number)), index % 10 === 9 ? messages(reader) : []));
  expect(seen).toEqual(numbers);
  expect(logFiles(home)).toHaveLength(5);
  new ServiceLog(home, 200).write(said('again'));
  expect(messages(new LogReader(home))).toEqual([...numbers.slice(48), 'again']);
});

test('progress and the changes of a report are left out', () => {
  const { home } = rig();
  const log = new ServiceLog(home);
  log.write({ type: 'progress', progress: {} });
  log.write({ pair: 'docs', type: 'report', report: { changes: [change], totals: { changes: 1 } } });
  const report = { changes: [], totals: { changes: 1 } };
  const time = expect.stringMatching(/^\d{4}-.*Z$/);
  expect([...new LogReader(home).read()]).toEqual([{ version: 1, time, pair: 'docs', type: 'report', report }]);
});

test('a torn line costs only itself', () => {
  const { home } = rig();
  new ServiceLog(home).write(said('before'));
  appendFileSync(logFiles(home)[0], 'null\n{"version":1,"time":"20');
  const reader = new LogReader(home);
  expect(messages(reader)).toEqual(['before']);
  new ServiceLog(home).write(said('after'));
  expect(messages(reader)).toEqual(['after']);
});

test('a log that cannot be written is no error, and resumes when it can', () => {
  const { home } = rig();
  const log = new ServiceLog(home);
  put(home, { logs: 'a file in the way' });
  log.write(said('lost'));
  for (const message of ['first', 'after the folder was removed']) {
    rmSync(join(home, 'logs'), { recursive: true });
    log.write(said(message));
    expect(messages(new LogReader(home))).toEqual([message]);
  }
});

test('the command shows recent records readably, or as JSON', async () => {
  const { home, run, env } = rig();
  expect(await run('log')).toMatchObject({ code: 0, stdout: '', stderr: expect.stringContaining('nothing') });
  put(home, {
    'logs/service-000001.jsonl': `${JSON.stringify({ time: '2020-01-02T03:04:05.000Z', ...said('old') })}\n`,
  });
  new ServiceLog(home).write({ pair: 'docs', type: 'created', change });
  expect((await run('log')).stdout).toMatch(/^[\d-]+ [\d:]+ {2}docs {2}→ create {3}new\\x1b\[2J\.txt\n$/);
  env.TZ = 'Asia/Tokyo';
  expect((await run('log', '--since', '100y')).stdout).toMatch(/^2020-01-02 12:04:05 {2}old\n/);
  expect(JSON.parse((await run('log', '--json')).stdout)).toMatchObject({ pair: 'docs', change });
  expect((await run('log', '--since', '5')).code).toBe(2);
});

test('following survives rotation, and ends when nobody reads', async () => {
  const { home, start } = rig();
  const log = new ServiceLog(home, 1);
  log.write(said(0));
  const { printed, child } = start('log', '--follow');
  const shown = () => printed.stdout.match(/\d+$/gm)?.join('');
  await expect.poll(shown, { timeout: 30_000 }).toBe('0');
  for (const number of [1, 2, 3]) log.write(said(number));
  await expect.poll(shown, { timeout: 30_000 }).toBe('0123');
  child.stdout.destroy();
  await expect.poll(() => (log.write(said(4)), child.exitCode), { timeout: 30_000 }).toBe(0);
});
