/** @module-tag slow */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { inject, under } from '../support/faults.js';
import { testWith } from '../support/needs.js';
import { put, rig, tree, type Rig } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { codesOf } from './maps.js';

const withSqlite = testWith('sqlite3');
const SCHEMA = 'create table if not exists notes (who, body); create index if not exists bodies on notes (body);';
const insert = (who: string, rows = 30) =>
  `insert into notes select '${who}', hex(randomblob(200)) from generate_series(1, ${rows});`;
const sql = (file: string, ...commands: string[]) =>
  execFileSync('sqlite3', [file, ...commands], { encoding: 'utf8' }).trim();

/** A program that has the database open. Killing it leaves what a crash leaves. */
function open(file: string) {
  const child = spawn('sqlite3', [file], { stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  child.stdin.on('error', () => undefined);
  const end = async (how: () => unknown) => void (await Promise.all([once(child, 'close'), how()]));
  return {
    async run(commands: string) {
      child.stdin.write(`.output /dev/null\n${commands}\n.output\nselect 1;\n`);
      await once(child.stdout, 'data');
    },
    crash: () => end(() => child.kill('SIGKILL')),
    close: () => end(() => child.stdin.end()),
  };
}

async function crashAfter(file: string, commands: string) {
  const program = open(file);
  await program.run(commands);
  await program.crash();
}

/** Who wrote into the database. It is checked on a copy, since opening it changes it. */
function writersOf({ dir }: Rig, file: string): string[] {
  const copy = join(fs.mkdtempSync(join(dir, 'judge-')), 'db');
  for (const suffix of ['', '-wal', '-journal'])
    if (fs.existsSync(file + suffix)) fs.copyFileSync(file + suffix, copy + suffix);
  const [verdict, ...writers] = sql(copy, 'pragma integrity_check', 'select distinct who from notes order by 1').split(
    '\n',
  );
  expect(verdict).toBe('ok');
  return writers;
}

const namesIn = (root: string) =>
  fs
    .readdirSync(root)
    .filter((name) => !name.startsWith('.'))
    .sort();
const databasesIn = (root: string) => namesIn(root).filter((name) => !/-(wal|shm|journal)$/.test(name));

async function synced(name = 'History', mode = 'wal', ...flags: string[]) {
  const r = rig();
  sql(join(r.a, name), `pragma journal_mode=${mode}`, SCHEMA, insert('first'));
  expect((await r.sync(...flags)).code).toBe(0);
  return { r, a: join(r.a, name), b: join(r.b, name) };
}

withSqlite('a database with no extension crosses with its log, and without its shared memory', async () => {
  const { r, a, b } = await synced();
  await crashAfter(a, insert('a'));
  expect((await r.report()).differences).toEqual({});
  expect([namesIn(r.b), writersOf(r, b)]).toEqual([
    ['History', 'History-wal'],
    ['a', 'first'],
  ]);
  expect((await r.json('explain', r.a, r.b, '--path', 'History-shm')).outcome).toBe('ignored');
});

withSqlite('a database that is the whole source takes its log along, and no other file', async () => {
  const r = rig();
  await crashAfter(join(r.a, 'notes.db'), `pragma journal_mode=wal; ${SCHEMA} ${insert('a')}`);
  put(r.a, { 'notes.db-old': 'another file' });
  expect((await r.json('sync', join(r.a, 'notes.db'), r.b)).differences).toEqual({});
  expect([namesIn(r.b), writersOf(r, join(r.b, 'notes.db'))]).toEqual([['notes.db', 'notes.db-wal'], ['a']]);
});

withSqlite.each([
  ['keeps every file', 'keep: () => 1000', 'both'],
  ['keeps every file', 'keep: () => 1000', 'mirror'],
  ['calls the main files the same', `compare: ({ path }) => (path === 'History' ? 'same' : 0)`, 'both'],
])('a plugin that %s (%s) does not pair a database with another log, in %s', async (_, hook, mode) => {
  const { r, a, b } = await synced('History', 'wal', '--mode', mode);
  put(r.home, { 'plugins/comparators/mine.mjs': `export default { name: 'mine', ${hook} };` });
  await crashAfter(a, insert('second'));
  await r.sync('--mode', mode);
  sql(a, insert('third', 300), 'vacuum');
  await r.sync('--mode', mode);
  for (const file of [a, b]) expect(writersOf(r, file)).toEqual(['first', 'second', 'third']);
});

withSqlite.each([[['--mode', 'one-way']], [['--no-delete']]])(
  'a log that is left behind deletes no database, with %j',
  async (flags) => {
    const { r, a, b } = await synced('notes.db', 'wal', ...flags);
    await crashAfter(a, insert('a'));
    await r.sync(...flags);
    fs.rmSync(a);
    for (const run of [1, 2])
      expect([(await r.sync(...flags)).code, writersOf(r, b)], `run ${run}`).toEqual([0, ['a', 'first']]);
  },
);

withSqlite('restoring a database whose log alone was replaced brings the old log back', async () => {
  const { r, a, b } = await synced();
  for (const who of ['second', 'third']) {
    await crashAfter(a, insert(who));
    await r.sync();
  }
  expect((await r.run('restore', r.a, r.b, '--path', 'History')).code).toBe(0);
  expect(writersOf(r, b)).toEqual(['first', 'second']);
});

withSqlite.each([
  ['a', 'both'],
  ['b', 'both'],
  ['b', 'one-way'],
] as const)(
  'a program that only reads and closes the database in %s does not beat an edit, in %s',
  async (reader, mode) => {
    const { r, ...files } = await synced('History', 'wal', '--mode', mode);
    await crashAfter(files.a, insert('second'));
    await r.sync('--mode', mode);
    sql(files[reader === 'a' ? 'b' : 'a'], insert('third'));
    sql(files[reader], 'select count(*) from notes');
    expect((await r.report('--mode', mode)).notes).toEqual([]);
    for (const file of Object.values(files)) expect(writersOf(r, file)).toEqual(['first', 'second', 'third']);
  },
);

withSqlite('a hot journal crosses, so that the other side rolls back too', async () => {
  const { r, a, b } = await synced('notes.db', 'delete');
  await crashAfter(a, `pragma cache_size=1; begin; ${insert('unfinished', 500)}`);
  await r.sync();
  expect([namesIn(r.b), writersOf(r, b)]).toEqual([['notes.db', 'notes.db-journal'], ['first']]);
});

test('files that only have the names of companions are plain files', async () => {
  const r = rig();
  await r.given({ travel: 'x'.repeat(512), 'travel-journal': 'day one', 'lone-shm': 'text' });
  put(r.a, { travel: 'y'.repeat(512) });
  put(r.b, { 'travel-journal': 'day two' });
  await r.sync();
  for (const root of [r.a, r.b])
    expect(tree(root)).toEqual({ travel: 'y'.repeat(512), 'travel-journal': 'day two', 'lone-shm': 'text' });
});

withSqlite.each(['one-way', 'mirror'])('%s leaves no old log beside a newer database', async (mode) => {
  const { r, a, b } = await synced('notes.db', 'wal', '--mode', mode);
  await crashAfter(a, insert('second'));
  await r.sync('--mode', mode);
  sql(a, insert('third', 300));
  await r.sync('--mode', mode);
  expect([namesIn(r.b), writersOf(r, b)]).toEqual([['notes.db'], ['first', 'second', 'third']]);
});

withSqlite('the loser of a conflict opens under its new name, and resolve brings it back', async () => {
  const { r, a, b } = await synced();
  await crashAfter(a, insert('a'));
  sql(b, insert('b'));
  await r.sync('--prefer', 'destination');
  for (const root of [r.a, r.b])
    expect(databasesIn(root).map((name) => writersOf(r, join(root, name)))).toEqual([
      ['b', 'first'],
      ['a', 'first'],
    ]);
  expect(await r.json('conflicts', r.a, r.b)).toHaveLength(1);
  await r.run('resolve', r.a, r.b, '--path', 'History', '--keep', 'copy');
  expect([namesIn(r.b), writersOf(r, b)]).toEqual([
    ['History', 'History-wal'],
    ['a', 'first'],
  ]);
});

testWith('sqlite3', 'linux')('a database is not replaced under a program that has it open', async () => {
  const { r, a, b } = await synced();
  await crashAfter(a, insert('first'));
  await r.sync();
  const reader = open(b);
  await reader.run('select count(*) from notes;');
  sql(a, insert('a'));
  const { notes, status } = await r.report();
  expect([codesOf(notes), status, writersOf(r, b)]).toEqual([['GROUP_IN_USE'], 'ok', ['first']]);
  expect(notes[0].message).toContain('is open in another program');
  await reader.close();
  expect((await r.report()).notes).toEqual([]);
  expect([databasesIn(r.b), writersOf(r, b)]).toEqual([['History'], ['a', 'first']]);
});

withSqlite('a log that appears on the written side during the copy is not left beside the new database', async () => {
  const { r, a, b } = await synced();
  sql(a, insert('a'));
  await under(r, { call: 'create', path: /^b\/\.twinfold-tmp/, meanwhile: () => crashAfter(b, insert('b')) }, r.sync);
  expect(
    databasesIn(r.b)
      .map((name) => writersOf(r, join(r.b, name)))
      .sort(),
  ).toEqual([
    ['a', 'first'],
    ['b', 'first'],
  ]);
});

withSqlite(
  'one that is written all the time gets across whole under watch',
  async () => {
    const { r, a, b } = await synced();
    const writer = open(a);
    await writer.run('pragma wal_autocheckpoint=40;');
    const timer = setInterval(() => void writer.run(insert('busy', 3)), 40);
    onTestFinished(() => clearInterval(timer));
    const watch = r.start('watch', r.a, r.b);
    await eventually(() => watch.printed.stdout).toMatch(/(update|create) +History/);
    watch.child.kill('SIGINT');
    await watch.done;
    expect(writersOf(r, b)).toContain('first');
  },
  120_000,
);

const work = fc.record({
  side: fc.constantFrom('a', 'b'),
  how: fc.constantFrom('close', 'crash', 'crash', 'vacuum'),
  kill: fc.option(fc.integer({ min: 1, max: 5 }), { freq: 2 }),
  syncs: fc.boolean(),
});

withSqlite(
  'after random work and kills between the renames, every version is whole and no commit is lost',
  async () => {
    const story = fc.asyncProperty(fc.array(work, { minLength: 4, maxLength: 8 }), async (steps) => {
      const { r } = await synced('notes.db');
      for (const [index, { side, how, kill, syncs }] of steps.entries()) {
        const file = join(r.dir, side, 'notes.db');
        if (how === 'crash') await crashAfter(file, insert(`w${index}`));
        else sql(file, insert(`w${index}`), how === 'vacuum' ? 'vacuum' : '');
        if (!syncs) continue;
        const faults =
          kill &&
          inject(r, { call: ['rename', 'link'], path: /^[ab]\/notes/, nth: kill, after: true, signal: 'SIGKILL' });
        if (faults) await r.sync().finally(faults.lift);
        expect((await r.sync()).code).toBe(0);
      }
      await r.sync();
      expect((await r.report()).changes).toEqual([]);
      for (const root of [r.a, r.b]) {
        const writers = new Set(databasesIn(root).flatMap((name) => writersOf(r, join(root, name))));
        expect(writers.size).toBe(steps.length + 1);
      }
    });
    const { TWINFOLD_PROPERTY_RUNS: runs = 6, TWINFOLD_PROPERTY_SEED: seed = 1 } = process.env;
    await fc.assert(story, { numRuns: Math.min(Number(runs), 300), seed: Number(seed), endOnFailure: true });
  },
  1_800_000,
);
