import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { describeChange } from '../../../src/cli/output/describe.js';
import { choiceKeyOf } from '../../../src/engine/plan/choices.js';
import { Runner } from '../../../src/engine/run/runner.js';
import { toSettings } from '../../../src/model/options/settings.js';
import { resolveConflict } from '../../../src/recover/resolve.js';
import { restore } from '../../../src/recover/restore.js';
import { undo } from '../../../src/recover/undo.js';
import { HOMES, type Engine } from '../life/engine.js';
import { contentsOf, shapeOf, snapshot, trashOf } from '../snapshot.js';
import type { Story } from './story.js';
import { contentFor, KINDS, versionsIn } from './versions.js';

const pick = <T>(all: T[], number: number) => all[number % all.length];
const tokensOf = (items) => contentsOf(items).flatMap((text) => text.match(/v\d+/g) ?? []);

/** Users who edit groups, and the commands that they run. Each command is judged by what it leaves on disk. */
export class GroupWorld {
  readonly diary: string[] = [];
  private readonly roots: string[];
  private pair: string[];
  private serial = 0;
  /** Every version that a user has left, and those of them that a user has since changed, deleted or given up. */
  private readonly whole = new Set<string>();
  private readonly outdated = new Set<string>();

  constructor(
    private readonly dir: string,
    private readonly engine: Engine,
    private readonly story: Story,
    private readonly plugin: string,
    private readonly tally: Set<string>,
  ) {
    this.roots = [...'ABC'.slice(0, story.roots)].map((name) => join(dir, name));
    for (const folder of [...this.roots, join(dir, HOMES[0])]) fs.mkdirSync(folder);
    this.pair = this.roots.slice(0, 2);
    engine.begin(this.roots.map((path, index) => ({ path, host: index === story.far ? 'far' : undefined })));
  }

  edit({ root, kind, writes, drops }) {
    const { name, members } = pick(KINDS, kind);
    this.asUser(root, `edits ${name}`, (folder) => {
      const at = (member: string) => join(folder, name + member);
      if (drops !== undefined) this.clear(at(pick(members.slice(1), drops)));
      const missing = fs.existsSync(at(members[0])) ? [] : [members[0]];
      for (const member of [...missing, ...writes.map((number) => pick(members, number))]) {
        if (member.startsWith('.rtfd/in/') && fs.statSync(at('.rtfd/in'), { throwIfNoEntry: false })?.isFile())
          this.clear(at('.rtfd/in'));
        this.write(at(member), contentFor(member, ++this.serial));
      }
    });
  }

  remove({ root, kind }) {
    const { name, members } = pick(KINDS, kind);
    this.asUser(root, `deletes ${name}`, (folder) =>
      members.forEach((member) => this.clear(join(folder, name + member.replace(/\/.*/, '')))),
    );
  }

  renameFolder({ root }) {
    this.asUser(root, 'renames the folder', (folder) => {
      if (fs.existsSync(folder)) fs.renameSync(folder, join(dirname(folder), `folder${++this.serial}`));
    });
  }

  /** Takes a group into a folder of its own, where it stays as it is. */
  moveGroup({ root, kind }) {
    const { name } = pick(KINDS, kind);
    this.asUser(root, `moves ${name}`, (folder) => {
      const [files, to] = [fs.existsSync(folder) ? fs.readdirSync(folder) : [], join(folder, `kept${++this.serial}`)];
      for (const file of files.filter((one) => one.startsWith(`${name}.`) && !one.includes('.conflict-'))) {
        fs.mkdirSync(to, { recursive: true });
        fs.renameSync(join(folder, file), join(to, file));
      }
    });
  }

  count({ root }) {
    for (const one of root % 2 === 0 ? [root] : [root, root + 1])
      this.asUser(one, 'counts', (folder) => this.write(join(folder, 'x.count'), `v${++this.serial}`));
  }

  async sync({ pair = 0, options = {}, keeps = false, dryRun = false, killAt = undefined, raceAt = undefined }) {
    const first = this.roots.length === 2 ? 0 : pair;
    this.pair = [pick(this.roots, first), pick(this.roots, first + 1)];
    if (pair % 7 === 6) this.pair.reverse();
    const settings = toSettings({
      ...this.folders(),
      ...options,
      trashDir: undefined,
      option: keeps ? 'maps.keeps=1000' : [],
      dryRun,
      force: true,
    });
    const { mode, conflict } = settings;
    const run = async (services) => (await services.resolve(Runner).sync(settings)).report;
    let tasks = killAt === undefined && raceAt !== undefined ? raceAt : -1;
    const beforeTask = (name: string, isIdle: boolean) => {
      if (!isIdle || !/^(list|inspect|hash|space|stage|check|commit)$/.test(name) || tasks-- !== 0) return;
      this.edit({
        root: this.roots.indexOf(pick(this.pair, raceAt)),
        kind: pair,
        writes: [raceAt, pair],
        drops: undefined,
      });
      this.tally.add('raced');
    };
    const [source, label] = [shapeOf(snapshot(this.pair[0])), `sync ${JSON.stringify({ ...options, keeps, dryRun })}`];
    const givesUp = mode === 'mirror' || conflict === 'trash';
    const report = await this.perform(label, { killAt, beforeTask, mode, givesUp }, run);
    if (raceAt !== undefined) return report;
    if (dryRun || mode === 'mirror' || mode === 'one-way')
      expect(shapeOf(snapshot(this.pair[0])), 'the source').toEqual(source);
    if (!report || dryRun || mode === 'move') return report;
    const refusesEmptiedSource = mode === 'mirror' && snapshot(this.pair[0]).length === 0;
    if (refusesEmptiedSource && report.problems.every(({ code }) => code === 'OFFLINE')) return report;
    expect(
      report.problems.filter(({ code }) => !/^(GROUP_UNFINISHED|KIND_CLASH)$/.test(code)),
      'the problems',
    ).toEqual([]);
    if (pair % 3 === 0 && this.roots.length === 2)
      expect((await this.perform('again', { mode, givesUp }, run)).changes, 'a second run').toEqual([]);
    return report;
  }

  reject({ killAt }) {
    const settings = toSettings({ ...this.folders(), maxDelete: 0 });
    const run = async (services) => (await services.resolve(Runner).sync(settings, { rejects: true })).report;
    return this.perform('reject', { killAt, givesUp: false, mayRefuse: true }, run);
  }

  async reverse({ which, killAt }) {
    const settings = toSettings({ ...this.folders(), force: true });
    const run = async (services) => {
      const runner = services.resolve(Runner);
      const { pending } = await runner.sync({ ...settings, dryRun: true }, { wantsSteps: true });
      const steps = pending.filter(
        (step, index) => choiceKeyOf(step) && (which % 3 === 0 || index === which % pending.length),
      );
      return (await runner.sync(settings, { choices: new Map(steps.map((step) => [choiceKeyOf(step), step.side])) }))
        .report;
    };
    return this.perform('reverse', { killAt, givesUp: true }, run);
  }

  undo({ killAt }) {
    return this.recover('undo', killAt, (home) => undo(this.folders(), { home }));
  }

  resolve({ which, keep, killAt }) {
    const path = pick(
      snapshot(this.pair[1]).filter((item) => item.path.includes('.conflict-') && item.content),
      which,
    )?.path;
    return (
      path &&
      this.recover(`resolve ${path} ${keep}`, killAt, (home) => resolveConflict(this.folders(), { home, path, keep }))
    );
  }

  restore({ which, killAt }) {
    const kept = pick(
      this.pair.flatMap(trashOf).filter(({ content }) => content),
      which,
    )?.path;
    const path = which % 5 === 0 ? '.' : kept?.replace(/^[^/]*\//, '');
    return kept && this.recover(`restore ${path}`, killAt, (home) => restore(this.folders(), { home, path }));
  }

  /** Plain runs bring all roots in step. */
  async settle() {
    for (let pair = 1, quiet = 0; quiet < this.roots.length; pair++) {
      expect(pair, 'the runs until all is in step').toBeLessThan(24);
      const { changes, notes } = await this.sync({ pair });
      quiet = changes.length + notes.length === 0 ? quiet + 1 : 0;
    }
    for (const root of this.roots)
      expect(contentsOf(snapshot(root)), root).toEqual(contentsOf(snapshot(this.roots[0])));
  }

  private folders() {
    return { source: this.pair[0], destination: this.pair[1], plugin: this.plugin, cwd: this.dir, retries: 0 };
  }

  private recover(label: string, killAt: number | undefined, command: (home: string) => Promise<unknown>) {
    return this.perform(label, { killAt, givesUp: true, mayRefuse: true }, () => command(join(this.dir, HOMES[0])));
  }

  private isHalfReplaced(root: string) {
    const own = join(root, '.twinfold');
    return fs.existsSync(own) && fs.readdirSync(own).some((name) => name.startsWith('group-'));
  }

  private clear(path: string) {
    if (fs.existsSync(path)) fs.rmSync(path, { recursive: true });
  }

  private write(path: string, content: string) {
    if (fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()) this.clear(path);
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, content);
    fs.utimesSync(path, 1e9 + this.serial * 5, 1e9 + this.serial * 5);
  }

  /** What a user does to a half-replaced group is no longer a whole version, so nobody touches such a root. */
  private asUser(number: number, label: string, change: (folder: string) => void) {
    const root = pick(this.roots, number);
    if (this.isHalfReplaced(root)) return;
    const before = versionsIn(snapshot(root));
    change(join(root, fs.readdirSync(root).find((name) => name.startsWith('folder')) ?? 'folder'));
    const after = new Set(versionsIn(snapshot(root)).values());
    for (const version of before.values()) if (!after.has(version)) this.outdated.add(version);
    for (const version of after) this.whole.add(version);
    this.diary.push(`${root.at(-1)} ${label}: ${JSON.stringify([...versionsIn(snapshot(root))])}`);
  }

  private async perform(
    label: string,
    { killAt = undefined, beforeTask = undefined, mode = '', givesUp, mayRefuse = false },
    command,
  ) {
    const { pair, story } = this;
    const versionsNow = () =>
      pair.flatMap((root) => (this.isHalfReplaced(root) ? [] : [...versionsIn(snapshot(root)).values()]));
    const [versions, tokens, serial] = [versionsNow(), pair.flatMap((root) => tokensOf(snapshot(root))), this.serial];
    const share = story.lacks && { root: this.roots[1], mount: 0, lacks: story.lacks };
    const conditions = { clockAheadMs: 600_000, killAt, beforeTask, share };
    const { result, error, killed } = await this.engine.perform(join(this.dir, HOMES[0]), conditions, command);
    const report = result as { changes; notes; problems } | undefined;
    this.diary.push(
      `${label} ${pair.map((root) => root.at(-1)).join(' ')}${killed ? `, killed at ${killAt}` : ''} ${error?.message ?? ''}`,
      ...(report?.changes ?? []).map((change) => `  ${describeChange(change)}`),
      ...[...(report?.problems ?? []), ...(report?.notes ?? [])].map(({ code, message }) => `  ${code}: ${message}`),
    );
    if (error && !(mayRefuse && error.name === 'UsageError')) throw error;
    for (const { code } of report?.notes ?? []) this.tally.add(code);
    if (report?.changes.some(({ group }) => group !== undefined)) this.tally.add(label.split(' ')[0]);
    if (report?.changes.some(({ action }) => action === 'merge')) this.tally.add('merge');
    if (pair.some((root) => this.isHalfReplaced(root))) this.tally.add('half replaced');

    // A kill may leave a part of what `move` has copied. All of it is in the destination then.
    if (killed && (mode === 'move' || label === 'undo') && !fs.existsSync(join(pair[0], '.twinfold/marker.json')))
      for (const version of versionsIn(snapshot(pair[0])).values()) this.whole.add(version);
    const after = versionsNow();
    expect(
      after.filter((version) => !this.whole.has(version)),
      'versions that no user made',
    ).toEqual([]);
    if (givesUp) for (const version of versions) this.outdated.add(version);
    if (pair.some((root) => this.isHalfReplaced(root)) || this.serial !== serial) return report;
    expect(
      versions.filter((version) => !this.outdated.has(version) && !after.includes(version)),
      'versions that are no longer whole',
    ).toEqual([]);
    const kept = pair.flatMap((root) => tokensOf([...snapshot(root), ...trashOf(root)]));
    expect(
      tokens.filter((token) => !kept.includes(token)),
      'contents that are lost',
    ).toEqual([]);
    return report;
  }
}
