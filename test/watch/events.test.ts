import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { watchFolder, type FolderEvent, type WatchFolderOptions } from '../../src/index.js';
import { testWith } from '../support/needs.js';
import { many, put, rig, tree } from '../support/rig.js';
import { eventually } from '../support/waiting.js';

test('handlers get events by type and pattern, through the filters, and nothing is written', async () => {
  const { a } = rig();
  put(a, { 'd/f.txt': 'f', 'gone.md': 'gone', 'saved.md': 'v1' }, 100);
  const watcher = await watchFolder(a, { exclude: '*.tmp' });
  onTestFinished(() => watcher.close());
  const [all, markdown]: string[][] = [[], []];
  watcher.on('all', ({ type, path, from }) => all.push([type, from ?? [], path].flat().join(' ')));
  watcher.on('created', '*.md', ({ path }) => markdown.push(path));

  put(a, { 'new.tmp': 'new', 'next.tmp': 'v2' });
  fs.renameSync(join(a, 'new.tmp'), join(a, 'new.md'));
  fs.renameSync(join(a, 'next.tmp'), join(a, 'saved.md'));
  fs.renameSync(join(a, 'd'), join(a, 'e'));
  fs.rmSync(join(a, 'gone.md'));
  await eventually(() => all.toSorted()).toEqual([
    'changed saved.md',
    'created new.md',
    'deleted gone.md',
    'renamed d e',
  ]);
  expect([markdown, Object.keys(tree(a, { hidden: true }))]).toEqual([['new.md'], ['e/f.txt', 'new.md', 'saved.md']]);
});

test('a folder that goes away is not read as deleted', async () => {
  const { dir, a } = rig();
  put(a, { f: 'f' });
  const told: string[] = [];
  const watcher = await watchFolder(a, {
    onNotice: (message) => told.push(message.includes('offline') ? 'offline' : message),
  });
  onTestFinished(() => watcher.close());
  watcher.on('all', ({ type, path }) => told.push(`${type} ${path}`));
  fs.renameSync(a, join(dir, 'away'));
  await eventually(() => told).toEqual(['offline']);
  put(dir, { 'away/g': 'g' });
  fs.renameSync(join(dir, 'away'), a);
  await eventually(() => told).toEqual(['offline', 'created g']);
});

async function watching(folder: string, options?: WatchFolderOptions) {
  const watcher = await watchFolder(folder, options);
  onTestFinished(() => watcher.close());
  const told: string[] = [];
  const note = ({ type, path, change }: FolderEvent) => told.push(`${change ?? type} ${path}`);
  /** Waits for just these events, and forgets them. */
  const tells = async (...events: string[]) => {
    await eventually(() => told.toSorted()).toEqual(events);
    told.length = 0;
  };
  return { watcher, note, tells };
}

/** Leaves the size, the inode and the time as they were. */
function rewrite(path: string, content: string) {
  fs.writeFileSync(path, content);
  fs.utimesSync(path, 1000, 1000);
}

testWith('linux')('a change is one of attributes only if the content is the same', async () => {
  const { a } = rig();
  const names = ['both', 'chmod', 'd/f', 'hidden', 'moved', 'touch'];
  put(a, Object.fromEntries(names.map((name) => [name, 'one'])));
  for (const name of names) fs.utimesSync(join(a, name), 1000, 1000);
  const { watcher, note, tells } = await watching(a, { delay: 500 });
  watcher.on('all', note);

  for (const name of ['chmod', 'both', 'd']) fs.chmodSync(join(a, name), 0o700);
  for (const name of ['both', 'hidden', 'moved']) rewrite(join(a, name), 'two');
  fs.utimesSync(join(a, 'touch'), 2000, 2000);
  fs.renameSync(join(a, 'moved'), join(a, 'there'));
  put(a, { new: 'new' });
  await tells(
    ...['attributes chmod', 'attributes d', 'attributes touch', 'content both', 'content hidden'],
    ...['created new', 'renamed there'],
  );

  fs.renameSync(join(a, 'd'), join(a, 'e'));
  await tells('renamed e');
  for (const name of ['e/f', 'hidden', 'new', 'there']) fs.chmodSync(join(a, name), 0o600);
  await tells('attributes e/f', 'attributes hidden', 'attributes new', 'content there');
});

testWith('posix').each([
  [false, 'content'],
  [true, 'attributes'],
])('with checksum %s, a chmod of a large file is a change of %s', async (checksum, change) => {
  const { a } = rig();
  put(a, { large: '' });
  fs.truncateSync(join(a, 'large'), 33 * 2 ** 20);
  const { watcher, note, tells } = await watching(a, { checksum });
  watcher.on('changed', note);
  fs.chmodSync(join(a, 'large'), 0o600);
  await tells(`${change} large`);
});

test.each<[object, string[]]>([
  [/\.md$/g, ['1.md', '2.md', '3.md', 'd.md']],
  [/\d|txt/y, ['1.md', '2.md', '3.md']],
  [/^caf\u00e9/, ['cafe\u0301.txt']],
  [new RegExp('^CAFE\u0301', 'i'), ['cafe\u0301.txt']],
  [
    ['*.txt', /^1/],
    ['1.md', 'cafe\u0301.txt'],
  ],
  [{ kind: 'folder' }, ['d.md']],
  [{ kind: 'file', path: '*.md', change: 'attributes' }, ['1.md', '2.md', '3.md']],
])('the filter %o takes %j', async (filter, paths) => {
  const { a } = rig();
  const { watcher, note, tells } = await watching(a);
  const all: string[] = [];
  watcher.on('created', filter, note).on('created', ({ path }) => all.push(path));
  put(a, { '1.md': '', '2.md': '', '3.md': '', 'cafe\u0301.txt': '', 'd.md/': '' });
  await eventually(() => all).toHaveLength(5);
  await tells(...paths.map((path) => `created ${path}`));
});

test('a wrong filter or handler is refused', async () => {
  const { watcher, note } = await watching(rig().a);
  const on = watcher.on as (...words: unknown[]) => unknown;
  expect(() => on('all', { kind: 'dir' }, note)).toThrow("There is no kind 'dir'. There are: file, folder, link.");
  expect(() => on('all', { type: 'file' }, note)).toThrow('cannot be filtered by "type"');
  expect(() => on('all', 7, note)).toThrow('it takes text');
  expect(() => on('all', '*.md')).toThrow('must be a function');
  expect(() => on('error', '*.md', note)).toThrow('takes no filter');
});

test('a folder that goes away is an error and a notice, and no event', async () => {
  const { dir, a } = rig();
  const [notices, errors]: [string[], Error[]] = [[], []];
  const { watcher, note, tells } = await watching(a, { onNotice: (message) => notices.push(message) });
  watcher.on('all', note).on('error', (error) => errors.push(error));
  fs.renameSync(a, join(dir, 'away'));
  await eventually(() => errors).toHaveLength(1);
  expect(errors[0]).toBeInstanceOf(Error);
  expect(errors[0]).toMatchObject({ code: 'OFFLINE', path: '', message: notices[0] });
  put(dir, { 'away/g': 'g' });
  fs.renameSync(join(dir, 'away'), a);
  await tells('created g');
});

testWith(
  'linux',
  'root',
  'setpriv',
)('the command filters, and tells once what it cannot read', async () => {
  const { a, start, prefix } = rig();
  put(a, { 'closed/f': 'f', edited: 'one', touched: 'one' }, 100);
  fs.chmodSync(join(a, 'closed'), 0);
  prefix.push('setpriv', '--bounding-set=-dac_override,-dac_read_search');
  const { printed } = start('events', a, '--kind', 'file', '--change', 'content', '--json');
  await eventually(() => printed.stderr).toContain('Cannot read');
  fs.utimesSync(join(a, 'touched'), 1000, 1000);
  put(a, { 'd/': '', edited: 'two' });
  await eventually(() => printed.stdout).toBe('{"type":"changed","path":"edited","kind":"file","change":"content"}\n');
  expect(printed.stderr).toBe(`Watching ${a}. Ctrl-C stops.\nCannot read ${a}/closed: permission denied.\n`);
});

testWith('posix')('the command prints one event a line, and refuses a missing folder', async () => {
  const { a, start, run } = rig();
  const { child, printed, done } = start('events', a, '--json');
  await eventually(() => printed.stderr).toContain('Watching');
  put(a, { 'd/': '' });
  await eventually(() => printed.stdout).toBe('{"type":"created","path":"d","kind":"folder"}\n');
  child.kill('SIGINT');
  expect((await done).code).toBe(0);
  expect(await run('events', 'nowhere')).toMatchObject({ code: 2, stderr: expect.stringContaining('does not exist') });
});

testWith('linux')('watch makes good the events that an overflowing queue dropped', async () => {
  const { a, b, start, given } = rig();
  await given({ ...many('d', 2), quiet: 'v1' });
  const { child, printed, done } = start('watch', a, b, '--json');
  await eventually(() => printed.stdout).toContain('"idle"');
  child.kill('SIGSTOP');
  const limit = Number(fs.readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'));
  for (let count = 0; count <= limit; count++) fs.appendFileSync(join(a, `d/${count % 2}`), '.');
  put(a, { quiet: 'its event is lost' });
  child.kill('SIGCONT');
  await eventually(() => tree(b).quiet).toBe('its event is lost');
  child.kill('SIGTERM');
  const { code, stdout } = await done;
  expect([
    code,
    stdout
      .trim()
      .split('\n')
      .every((line) => 'type' in JSON.parse(line)),
  ]).toEqual([0, true]);
});

testWith('linux', 'mount')('at the limit on watches it polls, and says so once', async () => {
  const { a, b, start, given, prefix } = rig();
  await given({ 'p/q/r/s/t/f': 'v1' });
  // A user namespace has a limit of its own, so the machine's is left alone.
  prefix.push('unshare', '-Ur', 'sh', '-c', 'echo 3 > /proc/sys/user/max_inotify_watches && exec "$@"', 'sh');
  const { printed } = start('watch', a, b);
  await eventually(() => printed.stdout).toContain('In step');
  for (const content of ['version 2', 'and version 3']) {
    put(a, { 'p/q/r/s/t/f': content });
    await eventually(() => tree(b)).toEqual({ 'p/q/r/s/t/f': content });
  }
  expect(printed.stderr.split('\n').filter((line) => line.includes(`${a} is checked every few seconds`))).toEqual([
    expect.stringContaining('max_user_watches'),
  ]);
});

testWith('posix')('a file that gets a new name and a new mode at once is told as both', async () => {
  const { a } = rig();
  put(a, { f: 'f' }, 100);
  const watcher = await watchFolder(a);
  onTestFinished(() => watcher.close());
  const all: FolderEvent[] = [];
  watcher.on('all', (event) => all.push(event));
  fs.renameSync(join(a, 'f'), join(a, 'g'));
  fs.chmodSync(join(a, 'g'), 0o700);
  await eventually(() => all).toMatchObject([
    { type: 'renamed', path: 'g' },
    { type: 'changed', path: 'g', change: 'attributes' },
  ]);
});
