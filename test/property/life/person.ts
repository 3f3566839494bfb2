import * as fs from 'node:fs';
import { posix } from 'node:path';
import { setXattrs, storesXattrs, xattrsOf } from '../../support/xattrs.js';
import { isAtOrBelow, isFile, isFolder, type Item } from '../snapshot.js';
import { CHANGES, User, type Diary, type Numbers } from '../user.js';
import { GIT_IGNORE_FILE, isIgnoreFile, isLitter, keyOf, OWN_IGNORE_FILE, PATTERNS } from './filters.js';
import { isAside, isLink, isUsers, leavesOf, stampsOf } from './items.js';
import { enlarged } from './large-files.js';
import { grant } from './metadata.js';

export const pick = <T>(choices: readonly T[], number: number): T | undefined => choices[number % choices.length];
const isPlainFile = (item: Item) => isFile(item) && !isLitter(item) && !isIgnoreFile(item);

let hasXattrs: boolean | undefined;

/** What a person knows beside their own root. */
interface Knowledge {
  /** What another root holds. */
  elsewhere: Item[];
  /** The files that were deleted or overwritten in this root. */
  past: Item[];
}

/** A user who also keeps ignore files, works with Word and a Mac, and copies by hand. */
export class Person extends User {
  private readonly all: Item[];

  constructor(
    root: string,
    diary: Diary,
    numbers: Numbers,
    private readonly knowledge: Knowledge,
  ) {
    super(root, diary, numbers);
    this.all = this.items;
    this.items = this.items.filter((item) => !isIgnoreFile(item) && !isAside(item) && !item.path.includes('~WR'));
  }

  writeOwnIgnoreFile = () => this.writePatterns(OWN_IGNORE_FILE);
  writeGitIgnoreFile = () => this.writePatterns(posix.join(this.anyFolder(), GIT_IGNORE_FILE));
  editIgnoreFile = () => this.among(this.all.filter(isIgnoreFile), ({ path }) => this.writePatterns(path));
  deleteIgnoreFile = () => this.among(this.all.filter(isIgnoreFile), ({ path }) => this.remove(path));
  createSidecar = () => this.with(isPlainFile, ({ path }) => this.put(path.replace(/[^/]*$/, '._$&'), this.fresh()));

  createSparse = () => {
    const path = this.freePath();
    if (path === undefined) return;
    this.write(path, this.fresh());
    fs.truncateSync(this.changed(path, 'add a hole to'), 70_000);
    this.stamp(path);
  };

  /** Word writes the new version under one name, and renames the old one to another that holds the document's. */
  beginSaving = () =>
    this.with(isPlainFile, ({ path }) => {
      const folder = posix.dirname(path);
      if (this.all.some((item) => item.path === posix.join(folder, '~WRL0001.tmp'))) return;
      this.write(posix.join(folder, '~WRD0000.tmp'), this.fresh());
      this.move(path, posix.join(folder, '~WRL0001.tmp'));
    });

  endSaving = () =>
    this.among(
      this.all.filter(({ path }) => path.endsWith('~WRL0001.tmp')),
      ({ path, content }) => {
        const name = posix.basename(this.knowledge.past.findLast((old) => old.content === content)?.path ?? 'c.txt');
        const [draft, document] = ['~WRD0000.tmp', name].map((one) => posix.join(posix.dirname(path), one));
        if (!this.canHold(document) || isLitter({ path: document, content: '' } as Item)) return;
        this.write(draft, this.fresh());
        this.move(draft, document);
        this.remove(path);
      },
    );

  /** Takes back a deletion or an edit. */
  putBack = () =>
    this.among(this.knowledge.past.filter(isPlainFile), (old) =>
      this.put(old.path, old.content, stampsOf(old).mtimeMs / 1000),
    );

  /** As `cp -a` would, for the files that have a place here. */
  copyByHand = () => {
    for (const item of this.knowledge.elsewhere.filter((one) => isUsers(one) && !isLitter(one))) {
      if (this.all.some((own) => keyOf(own) === keyOf(item)) || !this.canHold(item.path)) continue;
      if (isFolder(item)) fs.mkdirSync(this.changed(item.path, 'mkdir'));
      else if (isFile(item)) this.write(item.path, item.content, stampsOf(item).mtimeMs / 1000);
      else continue;
      this.all.push(item);
    }
  };

  /** Other content at the path, size and time of a file in another root. */
  imitate = () => this.among(leavesOf(this.knowledge.elsewhere), (model) => this.writeLike(model, model.path));
  /** A new file with the size and time of another, as unpacking an archive makes them. */
  createTwin = () => this.with(isFile, (model) => this.writeLike(model, this.freePath()));

  createHardLink = () =>
    this.with(isPlainFile, ({ path }) => {
      const name = this.freePath();
      if (name !== undefined)
        fs.linkSync(this.changed(path, 'give another name to'), this.changed(name, '    which is'));
    });

  setAttribute = () =>
    this.adorn('set an attribute of', (path) =>
      setXattrs(path, { [pick(['tag', 'note'], this.numbers[2])]: this.fresh() }),
    );

  removeAttribute = () =>
    this.adorn('remove an attribute of', (path) => {
      const name = pick(Object.keys(xattrsOf(path)), this.numbers[2]);
      if (name !== undefined) setXattrs(path, { [name]: undefined });
    });

  grantAccess = () => this.adorn('add to the ACL of', (path, { mode }) => grant(path, mode, 4000 + this.numbers[2]));

  giveAway = () =>
    process.getuid() === 0 &&
    this.with(Boolean, ({ path }) =>
      fs.lchownSync(this.changed(path, 'chown'), this.numbers[1] % 3, this.numbers[2] % 3),
    );

  protected write(path: string | undefined, content: string, seconds?: number) {
    super.write(path, enlarged(content), seconds);
  }

  private adorn(what: string, change: (path: string, item: Item) => void) {
    const adorned = (item: Item) => change(this.changed(item.path, what), item);
    if ((hasXattrs ??= storesXattrs(posix.dirname(this.root)))) this.with((item) => !isLink(item), adorned);
  }

  private writeLike(model: Item, path: string | undefined) {
    if (path === undefined || !isPlainFile(model) || model.content === '') return;
    this.put(path, this.fresh().padEnd(model.content.length, '+'), stampsOf(model).mtimeMs / 1000);
  }

  private among(items: Item[], change: (item: Item) => unknown) {
    const item = pick(items, this.numbers[0]);
    if (item) change(item);
  }

  private anyFolder = () => pick(['', ...this.items.filter(isFolder).map(({ path }) => path)], this.numbers[1]);

  /** Whether the folder is there, and the name is free or a file's. */
  private canHold(path: string) {
    const folder = posix.dirname(path);
    const isInTheWay = (item: Item) => isAtOrBelow(item.path, path) && (item.path !== path || !isFile(item));
    return (
      (folder === '.' || this.all.some((item) => item.path === folder && isFolder(item))) && !this.all.some(isInTheWay)
    );
  }

  private put(path: string, content: string, seconds?: number) {
    if (this.canHold(path)) this.write(path, content, seconds);
  }

  /** Half of the time the pattern is the name of something that is there. */
  private writePatterns(path: string) {
    const near = this.items.filter((item) => /^[a-d./tx]+$/.test(item.path));
    const folder = posix.dirname(path);
    const inside = near.filter((item) => folder === '.' || item.path.startsWith(`${folder}/`));
    const chosen = this.numbers[2] % 2 === 1 ? pick(inside, this.numbers[0]) : undefined;
    const pattern = chosen ? `/${posix.relative(folder, chosen.path)}` : pick(PATTERNS, this.numbers[2] >> 1);
    this.put(path, `# ${this.fresh()}\n${pattern}\n`);
  }
}

/** These leave a file's size and time as another content had them, which a share does not show. */
export const SUBTLE = ['editKeepingStamps', 'imitate', 'createTwin'];

export const EDITS = [
  ...CHANGES,
  ...([
    'edit',
    'edit',
    'edit',
    'create',
    'delete',
    'chmod',
    'putBack',
    'putBack',
    'copyByHand',
    'createSparse',
  ] as const),
  ...(['writeOwnIgnoreFile', 'writeOwnIgnoreFile', 'writeGitIgnoreFile', 'writeGitIgnoreFile'] as const),
  ...(['setAttribute', 'setAttribute', 'removeAttribute', 'grantAccess', 'giveAway'] as const),
  ...(['createHardLink', 'createHardLink'] as const),
  ...(['editIgnoreFile', 'deleteIgnoreFile', 'deleteIgnoreFile'] as const),
  ...(['createSidecar', 'beginSaving', 'endSaving', 'endSaving', 'imitate', 'imitate', 'createTwin'] as const),
];
