import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { sync } from 'twinfold';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Control } from '../../src/model/root/control.js';
import { put, rig, tree } from '../support/rig.js';

test.each(['both', 'one-way', 'mirror'])('%s: --no-overwrite copies only what is missing', async (mode) => {
  const r = rig();
  const flags = ['--mode', mode];
  await r.given({ f: 'one' }, ...flags);
  put(r.a, { f: 'edited', new: 'new' });
  expect(await r.report(...flags, '--no-overwrite')).toMatchObject({
    status: 'ok',
    notes: [{ path: 'f', code: 'NOT_OVERWRITTEN' }],
  });
  expect(tree(r.b)).toEqual({ f: 'one', new: 'new' });
  await r.sync(...flags);
  expect(tree(r.b)).toEqual({ f: 'edited', new: 'new' });
});

describe('beforeChange', () => {
  test('sees both files and the scores before anything is changed, and what it declines is offered again', async () => {
    const r = rig();
    await r.given({ edited: 'one', deleted: 'd', kept: 'k' });
    put(r.a, { edited: 'three', 'folder/inner': 'i', wanted: 'w' });
    rmSync(join(r.a, 'deleted'));
    const [before, offered] = [tree(r.b), new Map()];
    const pair = { source: r.a, destination: r.b, home: r.home };
    const beforeChange = async (change) => {
      expect(tree(r.b)).toEqual(before);
      offered.set(change.path, change);
      return change.path === 'wanted';
    };

    const { status, notes } = await sync({ ...pair, beforeChange });
    expect(status).toBe('ok');
    expect(notes.map(({ path, code }) => `${code} ${path}`)).toEqual([
      'DECLINED deleted',
      'DECLINED folder',
      'DECLINED edited',
    ]);
    expect(offered.get('edited')).toMatchObject({
      source: { size: 5 },
      destination: { size: 3 },
      scores: { history: 100 },
    });
    expect(tree(r.b)).toEqual({ ...before, wanted: 'w' });
    await sync(pair);
    expect(tree(r.b)).toEqual({ edited: 'three', 'folder/inner': 'i', kept: 'k', wanted: 'w' });
  });

  test('that throws changes nothing', async () => {
    const r = rig();
    put(r.a, { f: 'f' });
    const beforeChange = () => Promise.reject(new Error('boom'));
    const report = await sync({ source: r.a, destination: r.b, home: r.home, beforeChange });
    expect([report.status, report.problems[0].message, tree(r.b)]).toEqual(['problems', 'boom', {}]);
  });
});

describe('hooks', () => {
  /** A command that means the same in every shell. */
  function script(r, name: string, code: string) {
    put(r.dir, { [`${name}.cjs`]: `const fs = require('node:fs'); ${code}` });
    return `"${process.execPath}" ${name}.cjs`;
  }

  test('--before runs ahead of the look for the folders, where the command was typed', async () => {
    const r = rig();
    rmSync(r.b, { recursive: true });
    put(r.a, { f: 'f' });
    const before = script(r, 'mount', "fs.mkdirSync(process.env.TWINFOLD_DESTINATION); console.log('mounted')");
    const { stdout, stderr } = await r.sync('--before', before, '--json');
    expect([JSON.parse(stdout).status, stderr, tree(r.b)]).toEqual(['ok', 'mounted\n', { f: 'f' }]);
  });

  test('--before that fails cancels the run and --after', async () => {
    const r = rig();
    put(r.a, { f: 'f' });
    const result = await r.sync('--before', 'exit 7', '--after', 'echo ran> after');
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('exit code 7') });
    expect([tree(r.b, { hidden: true }), existsSync(join(r.dir, 'after'))]).toEqual([{}, false]);
  });

  test('--after gets the report, also on a saved pair, and names never become shell text', async () => {
    const r = rig();
    const [folder, name] = ['$(touch x) & echo', "`touch y`'; touch z"];
    put(r.dir, { [`${folder}/${name}`]: 'f' });
    const after = script(r, 'keep', "fs.writeFileSync('report.json', fs.readFileSync(0))");
    await r.run('add', folder, 'b', '--name', 'docs', '--after', after);
    expect((await r.run('sync', 'docs')).code).toBe(0);
    const found = tree(r.dir);
    expect(JSON.parse(found['report.json'])).toMatchObject({ status: 'ok', changes: [{ path: name }] });
    expect(Object.keys(found).filter((path) => /(^|\/)[xyz]$/.test(path))).toEqual([]);
  });

  test('--after that fails is a problem, and the changes stand', async () => {
    const r = rig();
    put(r.a, { f: 'f' });
    expect((await r.report('--after', 'exit 2')).problems).toMatchObject([{ code: 'AFTER_FAILED' }]);
    expect(tree(r.b)).toEqual({ f: 'f' });
  });

  test('a dry run runs neither', async () => {
    expect((await rig().sync('--dry-run', '--before', 'exit 1', '--after', 'exit 1')).code).toBe(0);
  });

  test('a watch runs them for each run that has something to do', async () => {
    const r = rig();
    const after = script(
      r,
      'log',
      "fs.appendFileSync('runs', JSON.parse(fs.readFileSync(0)).changes.map((c) => c.path) + ';')",
    );
    const runs = () => existsSync(join(r.dir, 'runs')) && readFileSync(join(r.dir, 'runs'), 'utf8');
    put(r.a, { first: '' }, 99);
    r.start('watch', r.a, r.b, '--after', after);
    await expect.poll(runs, { timeout: 30_000 }).toBe('first;');
    put(r.a, { second: '' }, 99);
    await expect.poll(runs, { timeout: 30_000 }).toBe('first;second;');
  });
});

describe('--log-file', () => {
  test('gets each event as a line of JSON, run after run, and is not synced from inside a root', async () => {
    const r = rig();
    put(r.a, { 'line\u2028break': 'f' });
    await r.sync('--log-file', 'a/sync.log', '--quiet');
    await r.sync('--log-file', 'a/sync.log');
    const log = tree(r.a)['sync.log'];
    const events = log
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(events.filter(({ type }) => type !== 'state')).toMatchObject([
      { type: 'created', time: expect.stringMatching(/Z$/), change: { path: 'line\u2028break' } },
      { type: 'report', report: { status: 'ok', totals: { changes: 1 } } },
      { type: 'report', report: { totals: { changes: 0 } } },
    ]);
    expect(Object.keys(tree(r.b))).toEqual(['line\u2028break']);
  });

  test('that cannot be written is refused before the run', async () => {
    const r = rig();
    expect((await r.sync('--log-file', 'missing/sync.log')).code).toBe(2);
    expect(tree(r.b, { hidden: true })).toEqual({});
  });
});

describe('--bwlimit', () => {
  afterEach(() => vi.restoreAllMocks());

  /** Two workers' views of one run, on a clock that moves only when it is told to. */
  function paced(rate: number) {
    const clock = { ms: 1_000_000, waits: [] as number[] };
    vi.spyOn(process.hrtime, 'bigint').mockImplementation(() => BigInt(clock.ms) * 1_000_000n);
    vi.spyOn(Atomics, 'wait').mockImplementation((_array, _index, _value, ms) => (clock.waits.push(ms), 'timed-out'));
    const first = new Control();
    first.rate = rate;
    return { clock, first, second: new Control(first.buffer) };
  }

  test('all workers book their bytes on one clock, with 50 ms of credit', () => {
    const { clock, first, second } = paced(1000);
    first.pace(1000);
    second.pace(500);
    clock.ms += 950;
    first.pace(1000);
    expect(clock.waits).toEqual([950, 1450, 1500]);
  });

  test('an idle spell saves up no burst', () => {
    const { clock, first } = paced(1000);
    first.pace(1000);
    clock.ms += 60_000;
    first.pace(1000);
    expect(clock.waits).toEqual([950, 950]);
  });

  test('0 is no limit', () => {
    const { clock, first } = paced(0);
    first.pace(1e9);
    expect(clock.waits).toEqual([]);
  });

  test('a paced copy is whole, and one that would take days can be interrupted', async () => {
    const r = rig();
    const content = Array.from({ length: 50_000 }, (_, index) => index).join();
    put(r.a, { f: content }, 99);
    const stop = new AbortController();
    const onEvent = (event) => event.type === 'progress' && event.progress.bytes > 0 && stop.abort();
    const pair = { source: r.a, destination: r.b, home: r.home };
    expect((await sync({ ...pair, bwlimit: 1, signal: stop.signal, onEvent })).status).toBe('interrupted');
    expect(tree(r.b)).toEqual({});
    await sync({ ...pair, bwlimit: '5M' });
    expect(tree(r.b).f === content).toBe(true);
  });
});
