import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Synchronizer, type PairEvent, type WatchedPair } from '../../src/index.js';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';
import { mount, mountExfat, mountTmpfs, system } from '../support/volumes.js';
import { eventually } from '../support/waiting.js';

const keep = many('keep', 8);

async function watching(options: Partial<WatchedPair> = {}, folders = rig()) {
  const synchronizer = new Synchronizer({ home: folders.home });
  const events: PairEvent[] = [];
  synchronizer.on('event', (event) => events.push(event));
  onTestFinished(() => synchronizer.stop());
  await synchronizer.start();
  const name = await synchronizer.add({ source: folders.a, destination: folders.b, delay: 20, ...options });
  const reaches = (state: string) => eventually(() => synchronizer.status()[0].state).toBe(state);
  const inStep = () => eventually(() => JSON.stringify(tree(folders.a)) === JSON.stringify(tree(folders.b))).toBe(true);
  return { ...folders, synchronizer, events, name, reaches, inStep };
}

test('an edit through one hard link crosses under the other names too', async () => {
  const folders = rig();
  put(folders.a, { 'x/f': 'one', 'y/': '' }, 9000);
  fs.linkSync(join(folders.a, 'x/f'), join(folders.a, 'y/g'));
  await folders.sync();
  await folders.sync();
  const { a, b, reaches } = await watching({}, folders);
  await reaches('idle');
  put(a, { 'x/f': 'second' });
  await eventually(() => tree(b)).toEqual({ 'x/f': 'second', 'y/g': 'second' });
});

test('a file crosses once it is old enough, with no further event', async () => {
  const { a, b, reaches } = await watching({ minAge: '2s' });
  await reaches('idle');
  put(a, { 'd/f': 'one' });
  await eventually(() => tree(b)).toEqual({ 'd/f': 'one' });
});

test('a file that was moved and has outgrown a limit outlasts a later event in its old folder', async () => {
  const folders = rig();
  await folders.given({ 'x/f': 'small', 'y/k': 'k' });
  fs.renameSync(join(folders.a, 'x/f'), join(folders.a, 'y/g'));
  put(folders.a, { 'y/g': 'far too large for the limit' });
  const { a, b, reaches } = await watching({ maxSize: 10 }, folders);
  await reaches('idle');
  put(a, { 'x/new': 'new' });
  await eventually(() => tree(b)).toEqual({ 'x/f': 'small', 'x/new': 'new', 'y/k': 'k' });
});

test('changes on both sides cross, each as one typed event, and the echo starts no loop', async () => {
  const { a, b, events, synchronizer, reaches, inStep } = await watching();
  const renamed: unknown[] = [];
  synchronizer.on('renamed', ({ change }) => renamed.push(change.from));
  await reaches('idle');
  for (const step of [
    () => put(a, { f: 'one' }),
    () => put(b, { f: 'and two' }),
    () => fs.renameSync(join(a, 'f'), join(a, 'g')),
    () => fs.rmSync(join(b, 'g')),
    () => put(a, { last: 'last' }),
  ]) {
    const reports = events.filter(({ type }) => type === 'report').length;
    step();
    await eventually(() => events.filter(({ type }) => type === 'report').length).toBeGreaterThan(reports);
    await inStep();
  }
  const changes = events.flatMap((event) => ('change' in event ? `${event.type} ${event.change.side}` : []));
  expect(changes).toEqual([
    'created destination',
    'changed source',
    'renamed destination',
    'deleted source',
    'created destination',
  ]);
  expect(renamed).toEqual(['f']);
});

test('folders that are new, renamed or replaced stay watched', async () => {
  const { a, b, reaches, inStep } = await watching();
  await reaches('idle');
  put(a, { ...keep, 'x/y/z/f': 'deep' });
  await inStep();
  fs.renameSync(join(b, 'x'), join(b, 'w'));
  await inStep();
  put(a, { 'w/y/z/f': 'edited where twinfold moved it' });
  await inStep();
  fs.rmSync(join(a, 'w'), { recursive: true });
  put(a, { 'w/y/z/': '' });
  await inStep();
  put(a, { 'w/y/z/g': 'in the new folder' });
  await inStep();
  expect(tree(b)).toEqual({ ...keep, 'w/y/z/g': 'in the new folder' });
});

test('a file that is written without pause does not starve the rest', async () => {
  const { a, b, reaches, inStep } = await watching();
  await reaches('idle');
  const writer = setInterval(() => fs.appendFileSync(join(a, 'restless.log'), 'line\n'), 1);
  onTestFinished(() => clearInterval(writer));
  for (const name of ['one', 'two', 'three']) {
    put(a, { [name]: name });
    await eventually(() => fs.existsSync(join(b, name))).toBe(true);
  }
  clearInterval(writer);
  await inStep();
  await reaches('idle');
});

test('a changed ignore file takes effect, also in folders that were not watched', async () => {
  const folders = rig();
  put(folders.a, { '.twinfoldignore': 'hidden/', 'hidden/f': 'f' });
  const { a, b, reaches, inStep } = await watching({}, folders);
  await reaches('idle');
  expect(Object.keys(tree(b))).toEqual(['.twinfoldignore']);
  put(a, { '.twinfoldignore': '# nothing' });
  await inStep();
  put(a, { 'hidden/g': 'g' });
  await inStep();
});

testWith('mount')('a volume may be away at the start, and come and go any number of times', async () => {
  const folders = rig();
  const disk = join(folders.dir, 'disk');
  mountTmpfs(disk);
  mount(folders.b, '--bind', disk);
  await folders.given(keep);
  system('umount', folders.b);
  const { a, b, reaches, inStep } = await watching({}, folders);
  for (const round of ['1', '2', '3']) {
    await reaches('offline');
    put(a, { [`away ${round}`]: round });
    expect(fs.readdirSync(b)).toEqual([]);
    system('mount', '--bind', disk, b);
    await inStep();
    put(b, { [`back ${round}`]: round });
    await inStep();
    await reaches('idle');
    // The echo of the last change may still be looked at. After that nothing is held open.
    await eventually(() => system('umount', b)).toBe('');
  }
});

testWith('exfat')('a volume without reliable events is polled, which is said once', async () => {
  const folders = rig();
  mountExfat(folders.b);
  const { a, events, reaches, inStep } = await watching({}, folders);
  await reaches('idle');
  put(a, { f: 'f' });
  await inStep();
  expect(events.filter((event) => event.type === 'note').map(({ note }) => note.code)).toEqual(['POLLING']);
});

test('the brake counts a slow deletion together, and an approval covers only its plan', async () => {
  const folders = rig();
  await folders.given({ ...keep, ...many('d', 50) });
  const { a, b, synchronizer, name, reaches, inStep } = await watching({}, folders);
  await reaches('idle');
  expect(synchronizer.approve(name)).toBe(false);
  const remove = (from: number, to: number) =>
    Object.keys(many('d', to))
      .slice(from)
      .forEach((path) => fs.rmSync(join(a, path)));
  remove(0, 15);
  await inStep();
  remove(15, 25);
  await inStep();
  await reaches('idle');
  remove(25, 35);
  await reaches('held');

  synchronizer.pause();
  synchronizer.approve(name);
  remove(35, 50);
  synchronizer.resume();
  await eventually(() => synchronizer.status()[0].reason).toMatch(/empty 25 of/);
  expect(fs.readdirSync(join(b, 'd'))).toHaveLength(25);
  synchronizer.approve(name);
  await inStep();
});

test('a pause stops a copy in the middle, and a resume finishes it', async () => {
  const folders = rig();
  put(folders.a, { big: 'x'.repeat(3 << 20) });
  const { b, synchronizer, events, reaches, inStep } = await watching({ bwlimit: '1M' }, folders);
  await eventually(() => events.some((event) => event.type === 'progress' && event.progress.bytes > 0)).toBe(true);
  synchronizer.pause();
  await reaches('paused');
  const written = () =>
    fs.readdirSync(b).flatMap((name) => (name === '.twinfold' ? [] : fs.statSync(join(b, name)).size));
  await new Promise((resolve) => setTimeout(resolve, 3500));
  expect([fs.existsSync(join(b, 'big')), written().length]).toEqual([false, 1]);
  synchronizer.resume();
  await inStep();
});

test('a pair that hangs or fails does not hold up another, and two may share a root', async () => {
  const folders = rig();
  const { dir, a } = folders;
  put(dir, {
    'x/f': 'one',
    'y/f': 'other',
    'c/': '',
    'hang.mjs': "export default { name: 'hang', compare() { for (;;); } }",
  });
  const { b, synchronizer, inStep } = await watching({}, folders);
  await synchronizer.add({
    source: join(dir, 'x'),
    destination: join(dir, 'y'),
    plugin: join(dir, 'hang.mjs'),
    pluginTimeout: '1h',
  });
  await synchronizer.add({ source: join(dir, 'x'), destination: join(dir, 'x'), name: 'wrong' });
  await synchronizer.add({ source: a, destination: join(dir, 'c') });
  put(b, { f: 'through the shared root' });
  await inStep();
  await eventually(() => tree(join(dir, 'c'))).toEqual({ f: 'through the shared root' });
  await eventually(() => synchronizer.status().map(({ name, state }) => `${name} ${state}`)).toEqual([
    'a idle',
    'x scanning',
    'wrong error',
    'a-2 idle',
  ]);
});

test('with --no-watch only the clock starts a run', async () => {
  const { a, b, reaches, events } = await watching({ noWatch: true, every: '1s' });
  await reaches('idle');
  put(a, { f: 'f' });
  await eventually(() => tree(b)).toEqual({ f: 'f' });
  await eventually(
    () => events.filter((event) => event.type === 'report' && event.report.changes.length === 0).length,
  ).toBeGreaterThan(1);
});

test('a hook that writes into a root does not keep the pair running', async () => {
  const folders = rig();
  const { a, b, events, reaches } = await watching(
    { after: 'echo ran >> a/hook.log', exclude: '*.log', cwd: folders.dir },
    folders,
  );
  await reaches('idle');
  put(a, { f: 'f' });
  await eventually(() => events.filter(({ type }) => type === 'report').length).toBe(2);
  expect([tree(a)['hook.log'].match(/ran/g)?.length, tree(b)]).toEqual([2, { f: 'f' }]);
});

test('wrong options are refused when the pair is added', async () => {
  const { a, b, synchronizer } = await watching();
  await expect(synchronizer.add({ source: a, destination: b, every: 'often' })).rejects.toMatchObject({
    code: 'USAGE',
    option: 'every',
  });
});

test('with a hook, history still learns what both sides did alike', async () => {
  const folders = rig();
  await folders.given({ ...keep, f: 'v1' });
  const { a, b, synchronizer, json, reaches } = await watching({ after: 'exit 0', delay: 500 }, folders);
  await reaches('idle');
  for (const root of [a, b]) put(root, { f: 'version 2' });
  const markerOf = () => fs.readFileSync(join(b, '.twinfold/marker.json'), 'utf8');
  const marker = markerOf();
  await eventually(markerOf).not.toBe(marker);
  await synchronizer.stop();
  put(a, { f: 'v1' });
  expect((await json('sync', a, b)).changes).toMatchObject([{ action: 'update', side: 'destination' }]);
});

test('a change right after a cancel starts a new run', async () => {
  const folders = rig();
  put(folders.a, { big: 'x'.repeat(3 << 20) });
  const { a, b, synchronizer, name, events, reaches } = await watching({ bwlimit: '100K' }, folders);
  await eventually(() => events.some(({ type }) => type === 'progress')).toBe(true);
  synchronizer.cancel(name);
  await reaches('idle');
  put(a, { big: 'small now' });
  await eventually(() => tree(b)).toEqual({ big: 'small now' });
});
