// Lives of a pair whose source is several files. The seed and the number of cases are set as cases.ts tells.
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import type { PairOptions } from '../../src/index.js';
import { undo } from '../../src/recover/undo.js';
import { testWith } from '../support/needs.js';
import { temporaries } from '../support/outcome.js';
import { put, tree } from '../support/rig.js';
import { assertCases, scratchFolder, shareOfCases } from './cases.js';
import { MANNERS, startEngine, type Engine, type Fault } from './engine.js';

const numRuns = shareOfCases(4);

/** The first is the source. Each folder also holds strangers with the names of the other folders' files. */
const FILES = ['x/notes', 'x/b.txt', 'y/notes-old', 'y/deep/cafe\u0301', 'z/.rc'];
const STRANGERS = ['x/notes-old', 'x/.rc', 'x/notes-2', 'y/notes', 'y/b.txt', 'z/b.txt', 'z/other'];
const DOINGS = ['edit', 'edit', 'save', 'delete', 'unplug', 'toggle', 'edit copy', 'delete copy'] as const;

const fault = fc.record({ after: fc.nat(12), manner: fc.constantFrom(...MANNERS) });
const lives = fc.record({
  trustsStamps: fc.boolean(),
  options: fc.constantFrom<PairOptions>(
    {},
    { checksum: true },
    { conflict: 'trash' },
    { prefer: 'source' },
    { xattrs: true },
  ),
  rounds: fc.array(
    fc.record({
      doings: fc.array(fc.tuple(fc.constantFrom(...DOINGS), fc.constantFrom(...FILES)), { maxLength: 4 }),
      fault: fc.option(fault, { nil: undefined, freq: 2 }),
      undoes: fc.nat(7).map((number) => number === 7),
    }),
    { minLength: 3, maxLength: 8 },
  ),
});

/** Knows only what the user did and what is on disk. */
class Life {
  private readonly listed = new Set(FILES);
  /** The files whose copies were in step after the last run, and which the user has left alone in the destination. */
  private readonly inStep = new Set<string>();
  private versions = 0;

  constructor(
    private readonly dir: string,
    private readonly engine: Engine,
    private readonly options: PairOptions,
  ) {
    put(this.from, Object.fromEntries(FILES.map((file) => [file, this.version('source', file)])));
    put(this.from, Object.fromEntries(STRANGERS.map((file) => [file, 'stranger'])));
    put(this.to, { own: 'own' });
  }

  private get from() {
    return join(this.dir, 'from');
  }

  private get to() {
    return join(this.dir, 'to');
  }

  private get pair() {
    const [source, ...also] = [...this.listed].map((file) => join(this.from, file));
    return { name: 'files', source, also, destination: this.to, trashDays: 99_999, ...this.options };
  }

  /** All of one file's versions have one size, so that only stamps and hashes tell them apart. */
  private version(side: 'source' | 'theirs', file: string) {
    return `${side} ${file} ${String(++this.versions).padStart(3)}`;
  }

  do(doing: (typeof DOINGS)[number], file: string) {
    const [at, name, top] = [join(this.from, file), basename(file), join(this.from, file[0])];
    if (doing === 'unplug') {
      if (fs.existsSync(top)) fs.renameSync(top, `${top} away`);
      else fs.renameSync(`${top} away`, top);
    } else if (doing === 'toggle') {
      if (file !== FILES[0] && !this.listed.delete(file)) this.listed.add(file);
    } else if (doing === 'edit copy') put(this.to, { [name]: this.version('theirs', file) }, 1000 - this.versions);
    else if (doing === 'delete copy') fs.rmSync(join(this.to, name), { force: true });
    else if (doing === 'delete') fs.rmSync(at, { force: true });
    else if (fs.existsSync(dirname(at))) {
      put(this.from, { [doing === 'save' ? `${file}~` : file]: this.version('source', file) }, 1000 - this.versions);
      if (doing === 'save') fs.renameSync(`${at}~`, at);
    }
    if (doing === 'toggle' || doing.endsWith('copy')) this.inStep.delete(file);
  }

  /** What holds for every command, however it ends. */
  private async guarded<T>(command: () => Promise<T>, isUndo = false) {
    const [sources, before] = [tree(this.from, { hidden: true }), tree(this.to)];
    for (const name of temporaries(this.to)) delete before[name];
    const result = await command();
    expect(tree(this.from, { hidden: true }), 'the sources are never written').toEqual(sources);
    const [after, kept] = [tree(this.to), Object.values(tree(this.to, { hidden: true }))];
    expect(kept, 'no version is lost').toEqual(expect.arrayContaining(Object.values(before)));
    expect(kept, 'no stranger crosses').not.toContain('stranger');
    for (const file of FILES.filter((one) => !(one in sources) || !this.listed.has(one))) {
      const name = basename(file);
      if (!isUndo) expect(after[name], `the copy of ${file} is left alone`).toBe(before[name]);
      else if (name in before && !(file in sources)) expect(after, 'undo leaves a last copy').toHaveProperty([name]);
    }
    return { result, sources, before, after };
  }

  async syncWith(fault: Fault) {
    const { result } = await this.guarded(() => this.engine.sync(this.pair, undefined, fault));
    if (result.failed) this.inStep.clear();
  }

  async sync() {
    const { result, sources, before, after } = await this.guarded(() => this.engine.sync(this.pair));
    const { status, problems, run, changes } = result.report;
    const [present, missing] = [true, false].map((is) => [...this.listed].filter((file) => file in sources === is));
    expect(status).toBe(present.length === 0 ? 'offline' : missing.length > 0 ? 'problems' : 'ok');
    if (present.length === 0) return undefined;
    expect(problems.map((one) => one.path).sort()).toEqual(missing.map((file) => basename(file).normalize()).sort());
    const copies = Object.keys(after).filter((name) => !(name in before) && name.includes('.conflict-'));
    for (const file of present) {
      const [copy, old] = [after[basename(file)], before[basename(file)]];
      if (this.inStep.has(file)) {
        expect(copy, `${file} arrives`).toBe(sources[file]);
        expect(
          copies.map((name) => after[name]),
          'history outlasts an absence',
        ).not.toContain(old);
      } else expect(old === undefined ? [sources[file]] : [sources[file], old]).toContain(copy);
      if (copy === sources[file]) this.inStep.add(file);
    }
    expect((await this.engine.sync(this.pair)).report.changes, 'a second run changes nothing').toEqual([]);
    expect([tree(this.to), temporaries(this.to)]).toEqual([after, []]);
    return changes.length > 0 ? { run, before } : undefined;
  }

  async undo({ run, before }: { run: string; before: Record<string, string> }) {
    const { after } = await this.guarded(() => undo(this.pair, { home: join(this.dir, 'home'), run }), true);
    expect(after, 'undo brings back what was there').toEqual(before);
    this.inStep.clear();
  }
}

testWith('posix')(
  'several files go to one folder, whatever comes and goes',
  { timeout: 120_000 + numRuns * 3000 },
  async () => {
    const top = scratchFolder();
    const dir = join(top, 'case');
    const engine = startEngine(join(dir, 'home'));
    const property = fc.asyncProperty(lives, async ({ trustsStamps, options, rounds }) => {
      fs.rmSync(dir, { recursive: true, force: true });
      engine.begin(trustsStamps);
      const life = new Life(dir, engine, options);
      for (const { doings, fault, undoes } of rounds) {
        for (const [doing, file] of doings) life.do(doing, file);
        if (fault) await life.syncWith(fault);
        const last = await life.sync();
        if (last && undoes) await life.undo(last);
      }
    });
    await assertCases(property, numRuns);
  },
);
