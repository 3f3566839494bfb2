import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Entry, Listing } from '../../../src/model/entry.js';
import { folderDigestOf } from '../../../src/model/root/folder-digest.js';
import { digestInParts, omittedAmong, partOf } from '../../../src/model/root/parts.js';
import { testWith } from '../../support/needs.js';
import { many, put } from '../../support/rig.js';
import { entryAt, opened, sha256 } from '../opened.js';
import { refuseUnreadable } from './unreadable.js';

const ALL = { closed: new Set<string>() };

const kindsOf = (listings: Listing[]) =>
  Object.fromEntries(
    listings.flatMap(({ path, entries }) => entries.map(({ name, kind }) => [path ? `${path}/${name}` : name, kind])),
  );

/** Finding out what a root holds. */
export function scanning(prefix: string) {
  test('list gives stamps, targets and leftovers, and keeps to the folders asked for', async () => {
    const leftover = '.twinfold-tmp-0123456789ab-0';
    const { a, root, walking } = await opened(prefix, { 'x/file': 'text', 'y/link': '-> ../x', [leftover]: '' });
    const listings = await root.list(ALL, walking());
    const at = (folder: string) => listings.find(({ path }) => path === folder);
    const { size, mtimeMs, ctimeMs, ino: inode, mode } = fs.statSync(join(a, 'x/file'));
    expect(at('x').entries).toMatchObject([{ name: 'file', size, mtimeMs, ctimeMs, inode, mode: mode & 0o777 }]);
    expect(at('y').entries).toMatchObject([{ kind: 'link', content: '../x' }]);
    expect(at('').leftovers).toEqual([leftover]);
    const foldersOf = async (request: object) =>
      (await root.list({ ...ALL, ...request }, walking())).map(({ path }) => path);
    expect(await foldersOf({ closed: new Set(['x']) })).toEqual(['', 'y']);
    expect(await foldersOf({ only: new Set(['', 'x']) })).toEqual(['', 'x']);
  });

  test('list keeps odd names', async () => {
    const names = ['$', '__proto__', 'line\nbreak', ' "quote" \\', '-rf', '😀', 'e\u0301', 'n'.repeat(255)];
    const { root, walking } = await opened(prefix, Object.fromEntries(names.map((name) => [`odd/${name}`, name])));
    const [, { entries }] = await root.list(ALL, walking());
    expect(entries.map(({ name }) => name).sort()).toEqual(names.sort());
  });

  testWith('linux')('a name that is not UTF-8 is listed, and found again', async () => {
    const { a, root, walking } = await opened(prefix);
    fs.writeFileSync(Buffer.concat([Buffer.from(`${a}/caf`), Buffer.of(0xe9)]), 'text');
    expect(kindsOf(await root.list(ALL, walking()))).toMatchObject({ 'caf\udce9': 'file' });
    const [found] = await root.inspect({ paths: [{ path: 'caf\udce9' }], hash: true });
    expect(found).toMatchObject({ path: 'caf\udce9', entry: { content: sha256('text') } });
  });

  test('list shows a folder that cannot be read as unknown, not as empty', async () => {
    refuseUnreadable();
    const { root, walking } = await opened(prefix, { 'unreadable/file': 'text', 'x.log': '' });
    const listings = await root.list(ALL, walking({ exclude: '*.log' }));
    expect(listings).toHaveLength(1);
    expect(kindsOf(listings)).toMatchObject({ unreadable: 'unknown', 'x.log': 'ignored' });
    expect(listings[0].entries.find(({ name }) => name === 'unreadable').cause.code).toBe('EACCES');
  });

  testWith('linux')('a long walk gives the same entries and digests as a short one', async () => {
    refuseUnreadable();
    const names = [
      'é',
      'e\u0301x',
      '😀',
      '\uffee',
      'n'.repeat(255),
      '.DS_Store',
      'x.log',
      'stubs/.f.icloud',
      'unreadable/f',
    ];
    const files = {
      ...Object.fromEntries(names.map((name) => [name, name])),
      ...many('plain', 3),
      'plain/link': '-> 0',
    };
    const { a, root, walking } = await opened(prefix, { ...files, 'bytes/': '', 'empty/': '', sparse: '', old: '' });
    fs.writeFileSync(Buffer.concat([Buffer.from(`${a}/bytes/caf`), Buffer.of(0xe9)]), 'text');
    fs.truncateSync(join(a, 'sparse'), 5 * 2 ** 30);
    fs.utimesSync(join(a, 'old'), '-86400.123456', '-86400.123456');
    execFileSync('mkfifo', [join(a, 'pipe')]);
    const rules = walking({ exclude: '*.log' });
    const list = async (isLong: boolean) =>
      (await root.list({ ...ALL, isLong }, rules)).map(({ path, entries }) => ({
        path,
        entries: entries.map((entry) => ({ ...entry, racy: undefined })).sort((x, y) => (x.name < y.name ? -1 : 1)),
      }));
    const listings = await list(false);
    expect(await list(true)).toEqual(listings);

    const taken = (entries: Entry[]) => entries.filter(({ kind }) => kind !== 'ignored');
    // Whether a folder can be read shows only once its own entry has been taken.
    const readable = (entry: Entry): Entry =>
      entry.name === 'unreadable'
        ? { ...entry, kind: 'folder', mode: fs.statSync(join(a, entry.name)).mode & 0o777 }
        : entry;
    for (const digestOf of [folderDigestOf, digestInParts]) {
      const digests = new Map(
        listings.map(({ path, entries }) => [path, digestOf(taken(entries).map(readable), root.volume)]),
      );
      for (const isLong of [false, true])
        expect((await root.survey({ digests, seeksRenames: false, isLong }, rules)).differing).toEqual([]);
    }
  });

  testWith('linux')(
    'a long survey leaves out all litter, and sees one edit among thousands of long names',
    async () => {
      const litter = [
        'Thumbs.db',
        'desktop.ini',
        'lost+found/',
        '$RECYCLE.BIN/',
        '~$a.docx',
        'ppt1A2B.TMP',
        'a~RF1.tmp',
        '._a',
      ];
      const long = Array.from({ length: 4500 }, (_, index) =>
        `${index % 7 ? 'n' : 'ñ'}${index}`.padEnd(40 + (index % 50), '-'),
      );
      const names = [...long, 'a', 'a.', 'a.tmp', 'ab', 'a-', '..a', 'Thumbs.dc'];
      const { a, root, walking } = await opened(
        prefix,
        Object.fromEntries([...names, ...litter].map((name) => [name, ''])),
      );
      const taken = (await root.list(ALL, walking()))[0].entries.filter(({ kind }) => kind !== 'ignored');
      expect(taken).toHaveLength(names.length);
      const digests = new Map([['', folderDigestOf(taken, root.volume)]]);
      const differing = async () =>
        (await root.survey({ digests, seeksRenames: false, isLong: true }, walking())).differing;
      expect(await differing()).toEqual([]);
      put(a, { [long[4321]]: 'edited' });
      expect(await differing()).toEqual(['']);
    },
  );

  test('survey names the part of a wide folder that changed, and list keeps to it', async () => {
    const { a, root, walking } = await opened(prefix, many('wide', 600));
    const [, { entries }] = await root.list(ALL, walking());
    const digests = new Map([
      ['', ''],
      ['wide', digestInParts(entries, root.volume)],
    ]);
    put(a, { 'wide/7': 'edited' });
    const { parts } = await root.survey({ digests, seeksRenames: false, isLong: true }, walking());
    expect(parts).toEqual(new Map([['wide', [partOf('7')]]]));

    const [, listing] = await root.list({ ...ALL, parts: new Map([['wide', new Set([partOf('7')])]]) }, walking());
    const [all, omits] = [entries.map(({ name }) => name), omittedAmong([listing.omitted])];
    expect(listing.entries.map(({ name }) => name)).toEqual(all.filter((name) => partOf(name) === partOf('7')));
    expect([...all, 'absent'].filter(omits)).toEqual(all.filter((name) => partOf(name) !== partOf('7')));
  });

  test('list fails on too many paths', async () => {
    const { root, walking } = await opened(prefix, many('x', 5));
    await expect(root.list({ ...ALL, most: 3 }, walking())).rejects.toMatchObject({ code: 'TOO_MANY_PATHS' });
  });

  test('survey names the folders that changed, and those that were renamed', async () => {
    const { a, root, walking } = await opened(prefix, { 'same/1': '1', 'edited/2': '2', 'old/3': '3' });
    const digestOf = ({ entries }: Listing) =>
      folderDigestOf(
        entries.filter(({ kind }) => kind !== 'ignored'),
        root.volume,
      );
    const digests = new Map((await root.list(ALL, walking())).map((listing) => [listing.path, digestOf(listing)]));
    const survey = () => root.survey({ digests, seeksRenames: true }, walking());
    expect(await survey()).toEqual({ differing: [], renames: [] });
    put(a, { 'edited/2': 'two' });
    fs.renameSync(join(a, 'old'), join(a, 'new'));
    expect(await survey()).toEqual({ differing: ['', 'edited', 'old'], renames: [['old', 'new']] });
  });

  test('search finds ignore files, whose texts then count in another root', async () => {
    const { b, root, other, walking } = await opened(prefix, { 'x/.gitignore': '*.log\n' });
    put(b, { 'x/left.log': '', 'x/taken': '' });
    const { rules } = walking({ gitignore: true });
    const { files, folders } = await root.search('ignoreFiles', {}, { rules });
    expect([...files.keys()]).toEqual(['x/.gitignore']);
    expect(folders).toContain('x');
    const listings = await other.list(ALL, { rules: { ...rules, ignoreFiles: { source: files, destination: 'own' } } });
    expect(kindsOf(listings)).toMatchObject({ 'x/left.log': 'ignored', 'x/taken': 'file' });
  });

  test('search takes an inventory, and may answer with nothing', async () => {
    const { root, walking } = await opened(prefix, { 'x/note.log': '1', 'x/note.txt': '22', other: '' });
    const items = await root.search('inventory', 'note', walking({ exclude: '*.log' }));
    expect(items.sort((one, two) => one.path.localeCompare(two.path))).toMatchObject([
      { path: 'x/note.log', rule: expect.stringContaining('*.log') },
      { path: 'x/note.txt', kind: 'file', size: 2 },
    ]);
    expect(await root.search('mountedTwice', null, walking())).toBeUndefined();
  });

  test('inspect follows no link, and tells of hard links', async () => {
    const { a, root } = await opened(prefix, { 'x/file': 'text', link: '-> x' });
    fs.linkSync(join(a, 'x/file'), join(a, 'twin'));
    const paths = ['x/file', 'link', 'link/file', 'none'].map((path) => ({ path }));
    const [file, link, through, none] = await root.inspect({ paths, hash: true, inodes: true });
    expect(file).toMatchObject({ entry: { content: sha256('text') }, linkCount: 2 });
    expect(link.entry).toMatchObject({ kind: 'link', content: 'x' });
    expect([through, none]).toEqual([{ path: 'link/file' }, { path: 'none' }]);
  });

  test('check says which expectations no longer hold', async () => {
    const { a, root } = await opened(prefix, { same: '1', edited: '2' });
    const [same, edited] = [await entryAt(root, 'same'), await entryAt(root, 'edited')];
    put(a, { edited: 'two', new: '' });
    const { isOnline, failures } = await root.check([
      { path: 'same', entry: same, isSoleCopy: true },
      { path: 'edited', entry: edited },
      { path: 'none' },
      { path: 'new' },
    ]);
    expect(isOnline).toBe(true);
    expect(Object.fromEntries(failures)).toEqual({ 1: { status: 'stale' }, 3: { status: 'stale' } });
  });

  test('check finds a root offline that went away, or has an empty folder in its place', async () => {
    const { a, root } = await opened(prefix);
    fs.renameSync(a, `${a}-away`);
    expect((await root.check([{ path: 'none' }])).isOnline).toBe(false);
    fs.mkdirSync(a);
    expect((await root.check([{ path: 'none' }])).isOnline).toBe(false);
  });
}
