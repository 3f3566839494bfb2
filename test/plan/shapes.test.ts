import { describe, expect, test } from 'vitest';
import { planOf, table } from './table.js';

const none = {};
const [file, edited, folder, link] = [{ f: 'x' }, { f: 'edited' }, { 'f/g': 'y' }, { f: '-> t' }];
const intoFolder = ['→ mkdir f', '→ create f/g'];
const asCopy = '→ conflict f as f.conflict-T';
const ignored = { kind: 'ignored' } as const;
const unreadable = { kind: 'unknown', cause: { code: 'EACCES', message: 'denied' } } as const;

describe('kinds', () => {
  // prettier-ignore
  table([
    ['a file becomes a folder', file, folder, file, ['→ delete f', ...intoFolder]],
    ['a folder becomes a file', folder, file, folder, ['→ delete f/g', '→ delete f', '→ create f']],
    ['a folder becomes a link', folder, folder, link, ['← delete f/g', '← delete f', '← create f']],
    ['a file becomes a link', file, link, file, ['→ update f']],
    ['a link becomes a file', link, link, file, ['← update f']],
    ['a link gets a new target', link, link, { f: '-> u' }, ['← update f']],
    ['of two new links the source keeps the name', none, link, { f: '-> u' }, [asCopy, '← create f.conflict-T']],
    ['an edited file makes way for a folder, as a copy', file, folder, edited, [asCopy, ...intoFolder, '← create f.conflict-T']],
    ['so does a new one', none, folder, file, [asCopy, ...intoFolder, '← create f.conflict-T']],
    ['a folder with an edit in it outlasts the file that replaced it', { 'f/g': 'old', 'f/h': 'z' }, { ...folder, 'f/h': 'z' }, file,
      [asCopy, '← delete f/h', ...intoFolder, '← create f.conflict-T']],
    ['--no-delete keeps the file that a folder replaces', file, folder, file,
      [asCopy, ...intoFolder, '← create f.conflict-T'], { noDelete: true }],
    ['--no-overwrite keeps a file', file, folder, file, ['note NOT_OVERWRITTEN f'], { noOverwrite: true }],
    ['--no-overwrite keeps a folder', folder, file, folder, ['note NOT_OVERWRITTEN f'], { noOverwrite: true }],
    ['--conflict skip keeps both', none, folder, file, ['note CONFLICT_SKIPPED f'], { conflict: 'skip' }],
    ['a mirror replaces a folder', none, file, folder, ['→ delete f/g', '→ delete f', '→ create f'], { mode: 'mirror' }],
    ['a mirror replaces a file', none, folder, file, ['→ delete f', ...intoFolder], { mode: 'mirror' }],
    ['a mirror keeps a folder with an excluded file', none, file, { 'f/g': ignored }, ['problem KIND_CLASH f'], { mode: 'mirror' }],
    ['one-way never removes a folder', folder, file, folder, ['problem KIND_CLASH f'], { mode: 'one-way' }],
    ['one-way keeps a new file beside a folder', none, folder, file, [asCopy, ...intoFolder], { mode: 'one-way' }],
    ['move puts a file beside a folder', none, file, folder, ['→ create f.conflict-T', '← delete f'], { mode: 'move' }],
    ['move leaves a folder that meets a file', none, folder, file, ['problem KIND_CLASH f'], { mode: 'move' }],
  ]);
});

test('a folder that outlasts the file that replaced it keeps its history', () => {
  const { steps } = planOf({ 'f/d/': '' }, { 'f/d/g': ignored }, file);
  expect(steps.slice(0, 2).map(({ change, learn }) => [change.action, learn])).toEqual([
    ['conflict', undefined],
    ['mkdir', 'in-step'],
  ]);
});

describe('a folder deleted in the source', () => {
  const both = { 'd/f': 'x', 'd/g': 'y' };
  // prettier-ignore
  table([
    ['comes back for an edit, and for nothing else', both, none, { ...both, 'd/f': 'edited' }, ['→ delete d/g', '← mkdir d', '← create d/f']],
    ['comes back for a new file', { 'd/': '' }, none, { 'd/f': 'x' }, ['← mkdir d', '← create d/f']],
    ['comes back for a new folder', { 'd/': '' }, none, { 'd/e/': '' }, ['← mkdir d', '← mkdir d/e']],
    ['stays for an excluded file', { 'd/f': 'x' }, none, { 'd/f': 'x', 'd/g': ignored }, ['→ delete d/f', 'note FOLDER_KEPT d']],
    ['does not stay for litter', { 'd/': '' }, none, { 'd/g': { ...ignored, litter: true } }, ['→ delete d']],
    ['stays for what cannot be read', both, none, { ...both, 'd/g': unreadable }, ['→ delete d/f', 'problem EACCES d/g', 'note FOLDER_KEPT d']],
  ]);
});

describe.each(['both', 'mirror'] as const)('unknown is not deleted in %s', (mode) => {
  const mounted = { 'f/': { mount: true }, ...folder };
  // prettier-ignore
  table([
    ['an ignored file', file, { f: ignored }, file, []],
    ['an ignored folder', folder, { f: ignored }, folder, []],
    ['an unreadable folder', folder, { f: unreadable }, folder, ['problem EACCES f']],
    ['a pipe', file, { f: { kind: 'special' } }, file, ['note SPECIAL_FILE f']],
    ['a mount that has gone', mounted, { 'f/': '' }, mounted, ['problem MOUNT_GONE f']],
    ['one bad path stops only itself', file, { f: unreadable, g: 'new' }, file, ['→ create g', 'problem EACCES f']],
  ], { mode });
});

describe('permission bits', () => {
  const withMode = (mode: number, content = 'x') => ({ f: { content, mode } });
  // prettier-ignore
  table([
    ['go to the destination', file, withMode(0o600), file, ['→ attributes f 600']],
    ['go to the source', file, file, withMode(0o600), ['← attributes f 600']],
    ['of a folder too', { 'd/': '' }, { 'd/': { mode: 0o700 } }, { 'd/': '' }, ['→ attributes d 700']],
    ['of the source win when both changed', file, withMode(0o600), withMode(0o755), ['→ attributes f 600']],
    ['of the source win with no history', none, file, withMode(0o755), ['→ attributes f 644']],
    ['hold beside an edit on the other side', file, edited, withMode(0o600), ['→ update f', '← attributes f 600']],
    ['never go to the source in one-way', file, file, withMode(0o600), [], { mode: 'one-way' }],
    ['are put back by a mirror', file, file, withMode(0o600), ['→ attributes f 644'], { mode: 'mirror' }],
    ['mean nothing on a volume without them', file, file, withMode(0o777), [], { volume: { modes: false } }],
  ]);

  test('that one-way leaves are not recorded, so that a later run in both sends them', () => {
    expect(planOf(file, file, withMode(0o600), { mode: 'one-way' }).updates).toEqual([]);
  });

  test('of the good side outlast an edit from a volume without them', () => {
    const { steps } = planOf(file, withMode(0o600), withMode(0o777, 'edited'), { volume: { modes: false } });
    expect(steps.map(({ operation }) => operation)).toMatchObject([{ type: 'write', mode: 0o600 }]);
  });

  test('of a file are not given to the link that it replaces, nor the reverse', () => {
    const { steps } = planOf({ f: { content: '-> t', mode: 0o777 } }, file, { f: { content: '-> t', mode: 0o777 } });
    expect(steps.map(({ operation }) => operation)).toMatchObject([{ type: 'write', mode: 0o644 }]);
  });
});

describe('a destination that ignores case', () => {
  // prettier-ignore
  table([
    ['takes one of two names that collide', none, { f: 'x', F: 'y' }, none, ['→ create f', 'problem NAME_COLLISION F']],
    ['keeps the one that it has', file, { F: 'y', f: 'x' }, file, ['problem NAME_COLLISION F']],
    ['takes one of two folders', none, { 'd/f': 'x', 'D/g': 'y' }, none, ['→ mkdir d', '→ create d/f', 'problem NAME_COLLISION D']],
    ['follows a change of case', file, { F: 'x' }, file, ['→ move F from f']],
    ['follows it for a folder', { 'd/f': 'x' }, { 'D/f': 'x' }, { 'd/f': 'x' }, ['→ move D from d']],
    ['follows it with an edit', file, { F: 'edited' }, file, ['→ delete f', '→ create F']],
    ['follows it for an empty folder', { 'd/': '' }, { 'D/': '' }, { 'd/': '' }, ['→ delete d', '→ mkdir D']],
    ['is mirrored from another spelling', none, { F: 'x' }, file, ['→ delete f', '→ create F'], { mode: 'mirror' }],
    ['gets no second spelling in one-way', file, { F: 'x' }, file, ['problem NAME_COLLISION F'], { mode: 'one-way' }],
    ['gets its own change of case taken back by a mirror', file, file, { F: 'x' }, ['→ delete F', '→ create f'], { mode: 'mirror' }],
    ['keeps a file whose new name collides', { f: 'x', g: 'y' }, { G: 'x', g: 'y' }, { f: 'x', g: 'y' }, ['problem NAME_COLLISION G']],
    ['takes a new name that a deletion frees', { f: 'x', g: 'y' }, { G: 'x' }, { f: 'x', g: 'y' }, ['→ delete f', '→ delete g', '→ create G']],
  ], { volume: { caseSensitive: false } });
});

describe('what the destination cannot store', () => {
  // prettier-ignore
  table([
    ['a name', none, { 'a:b': 'x', f: 'y' }, none, ['→ create f', 'problem UNSTORABLE_NAME a:b'], { volume: { names: 'fat' } }],
    ['a folder name, told once', none, { 'a:b/f': 'x', 'a:b/g': 'y' }, none, ['problem UNSTORABLE_NAME a:b'], { volume: { names: 'fat' } }],
    ['a link', none, link, none, ['note UNSTORABLE_LINK f'], { volume: { links: false } }],
    ['a large file', file, edited, file, ['problem FILE_TOO_LARGE f'], { volume: { maxFileSize: 3 } }],
    ['is not taken away by move', none, { 'a:b': 'x' }, none, ['problem UNSTORABLE_NAME a:b'], { mode: 'move', volume: { names: 'fat' } }],
  ]);
});

describe('NFC and NFD', () => {
  const [nfc, nfd] = ['é', 'é'.normalize('NFD')];
  // prettier-ignore
  table([
    ['are one file', none, { [nfc]: 'x' }, { [nfd]: 'x' }, []],
    ['keep their spelling in an update', { [nfc]: 'x' }, { [nfc]: 'y' }, { [nfd]: 'x' }, [`→ update ${nfd}`]],
    ['and in the folders above a new file', none, { [`${nfc}/f`]: 'x' }, { [`${nfd}/`]: '' }, [`→ create ${nfd}/f`]],
    ['arrive as they are spelled', none, { [nfd]: 'x' }, none, [`→ create ${nfd}`]],
  ]);
});
