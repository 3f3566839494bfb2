import * as fs from 'node:fs';
import { join, posix } from 'node:path';
import { contentsOf, EXCLUDED, isAtOrBelow, isFile, isFolder, isTemporary, LITTER, snapshot } from './snapshot.js';
import type { Item } from './snapshot.js';

/** Few names, so that the two sides often meet. */
const NAMES = ['a', 'b', 'c.txt', 'd', 'é', 'é'.normalize('NFD')];

/** A change is a name and three numbers, which choose among whatever is there. So any list of them can be played. */
export type Numbers = [item: number, folder: number, name: number];

const pick = <T>(choices: T[], number: number): T | undefined => choices[number % choices.length];

/** What the users of both sides did, as the oracle needs to know it. */
export class Diary {
  /** Contents of which some copy was deleted or overwritten. */
  readonly givenUp = new Set<string>();
  readonly paths = new Set<string>();
  readonly roots = new Set<string>();
  readonly lines: string[] = [];
  serial = 100;
}

/** Makes one change in one root. A change that finds nothing to work on does nothing. */
export class User {
  protected items: Item[];
  protected readonly numbers: Numbers;

  constructor(
    protected readonly root: string,
    protected readonly diary: Diary,
    numbers: Numbers,
  ) {
    this.numbers = numbers;
    this.items = snapshot(root).filter((item) => item.path !== 'anchor' && !isTemporary(item));
  }

  create = () => this.write(this.freePath(), this.fresh());
  createEmpty = () => this.write(this.freePath(), '');
  createExcluded = () => this.write(this.freePath(EXCLUDED), this.fresh());
  createLitter = () => this.write(this.freePath(LITTER), this.fresh());
  createLink = () => this.link(this.freePath());
  createFolder = () => this.folder(this.freePath());
  duplicate = () => this.with(isFile, ({ content }) => this.write(this.freePath(), content));
  edit = () => this.with(isFile, ({ path }) => this.write(path, this.fresh() + '+'.repeat(this.numbers[2] % 2)));
  empty = () => this.with(isFile, ({ path }) => this.write(path, ''));
  touch = () => this.with(isFile, ({ path }) => this.stamp(path));
  delete = () => this.with(Boolean, ({ path }) => this.remove(path));
  turnIntoFile = () => this.with(Boolean, ({ path }) => this.write(this.remove(path), this.fresh()));
  turnIntoLink = () => this.with(Boolean, ({ path }) => this.link(this.remove(path)));
  turnIntoFolder = () => this.with(Boolean, ({ path }) => this.folder(this.remove(path)));
  rename = () => this.with(Boolean, ({ path }) => this.move(path, this.freePath()));
  renameFolder = () => this.with(isFolder, ({ path }) => this.move(path, this.freePath()));
  renameOver = () => this.withTwo((first, second) => this.move(first, this.remove(second)));
  chain = () => this.withTwo((first, second) => this.move(second, this.freePath()) && this.move(first, second));

  cycle = () =>
    this.withTwo((first, second) => {
      this.move(first, 'aside');
      this.move(second, first);
      this.move('aside', second);
    });

  editKeepingStamps = () =>
    this.with(
      (item) => isFile(item) && item.content !== '',
      ({ path, content }) => {
        const seconds = fs.statSync(join(this.root, path)).mtimeMs / 1000;
        this.write(path, this.fresh().padEnd(content.length, '+'), seconds);
      },
    );

  chmod = () =>
    this.with(
      (item) => isFile(item) || isFolder(item),
      (item) => {
        const mode = pick(isFolder(item) ? [0o700, 0o750, 0o755] : [0o600, 0o644, 0o755], this.numbers[2]);
        fs.chmodSync(this.changed(item.path, `chmod ${mode.toString(8)}`), mode);
      },
    );

  respell = () =>
    this.with(
      ({ path }) => posix.basename(path).normalize() === 'é',
      ({ path }) => {
        const name = posix.basename(path) === 'é' ? 'é'.normalize('NFD') : 'é';
        this.move(path, posix.join(posix.dirname(path), name));
      },
    );

  protected fresh = () => `v${this.diary.serial++}`;

  protected with(fits: (item: Item) => boolean, change: (item: Item) => unknown) {
    const item = pick(this.items.filter(fits), this.numbers[0]);
    if (item) change(item);
  }

  private withTwo(change: (first: string, second: string) => unknown) {
    this.with(Boolean, ({ path }) => {
      const others = this.items.filter((other) => !isAtOrBelow(other.path, path) && !isAtOrBelow(path, other.path));
      const second = pick(others, this.numbers[1]);
      if (second) change(path, second.path);
    });
  }

  protected freePath(only?: string) {
    const folder = pick(['', ...this.items.filter(isFolder).map(({ path }) => path)], this.numbers[1]);
    const paths = (only ? [only] : NAMES).map((name) => posix.join(folder, name));
    const free = paths.filter((path) => !this.items.some((item) => item.path.normalize() === path.normalize()));
    return pick(free, this.numbers[2]);
  }

  protected changed(path: string, what: string) {
    this.diary.paths.add(path);
    this.diary.roots.add(this.root);
    this.diary.lines.push(`${this.root.at(-1)}: ${what} ${path}`);
    return join(this.root, path);
  }

  private giveUp(path: string) {
    const items = this.items.filter((item) => isAtOrBelow(item.path, path));
    for (const content of contentsOf(items)) this.diary.givenUp.add(content);
  }

  /** Each write gets a time of its own, earlier or later than the others, and the same one in a replay. */
  protected stamp(path: string, seconds = 1e9 + (this.numbers[1] % 3) * 10_000 + this.diary.serial++ * 5) {
    fs.lutimesSync(this.changed(path, `  at ${seconds - 1e9}`), seconds, seconds);
  }

  protected write(path: string | undefined, content: string, seconds?: number) {
    if (path === undefined) return;
    this.giveUp(path);
    fs.writeFileSync(this.changed(path, `write "${content.replace(/={80,}/, '…')}"`), content);
    this.stamp(path, seconds);
  }

  /** Some links lead to a neighbour, which may be a folder that nothing must be written into. */
  private link(path: string | undefined) {
    const target = pick([this.fresh(), 'a', 'b'], this.numbers[2]);
    if (path === undefined) return;
    fs.symlinkSync(target, this.changed(path, `link to ${target}`));
    this.stamp(path);
  }

  private folder(path: string | undefined) {
    if (path === undefined) return;
    fs.mkdirSync(this.changed(path, 'mkdir'));
    for (const name of NAMES.slice(0, this.numbers[2] % 3)) this.write(`${path}/${name}`, this.fresh());
  }

  protected remove(path: string) {
    this.giveUp(path);
    const absolute = this.changed(path, 'remove');
    if (fs.lstatSync(absolute).isDirectory()) fs.rmSync(absolute, { recursive: true });
    else fs.unlinkSync(absolute);
    return path;
  }

  protected move(from: string, to: string | undefined) {
    if (to === undefined || isAtOrBelow(posix.dirname(to), from)) return false;
    // To twinfold, a file that takes an ignored name is deleted.
    if ([EXCLUDED, LITTER].some((name) => to.split('/').includes(name))) this.giveUp(from);
    fs.renameSync(this.changed(from, 'rename'), this.changed(to, '    to'));
    for (const item of this.items) if (isAtOrBelow(item.path, from)) item.path = to + item.path.slice(from.length);
    return true;
  }
}

export const GROWTH = ['create', 'createFolder', 'createFolder', 'createEmpty', 'createLink', 'duplicate'] as const;
export const CHANGES = [
  ...GROWTH,
  ...(['edit', 'edit', 'editKeepingStamps', 'empty', 'touch', 'chmod', 'delete', 'delete'] as const),
  ...(['rename', 'rename', 'renameFolder', 'renameFolder', 'renameOver', 'chain', 'cycle', 'respell'] as const),
  ...(['turnIntoFile', 'turnIntoLink', 'turnIntoFolder', 'createExcluded', 'createLitter'] as const),
];
