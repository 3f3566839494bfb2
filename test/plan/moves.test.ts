import { describe } from 'vitest';
import { table } from './table.js';

const one = { f: 'x' };
const two = { f: 'x', g: 'y' };
const inFolder = (name: string) => ({ [`${name}/f`]: 'x', [`${name}/g`]: 'y' });
const [d, e] = [inFolder('d'), inFolder('e')];

describe('a file', () => {
  const twins = { f: { content: 'x', inode: 1 }, g: { content: 'x', inode: 2 } };
  // prettier-ignore
  table([
    ['moves into a new folder', one, { 'd/e/f': 'x' }, one, ['→ mkdir d', '→ mkdir d/e', '→ move d/e/f from f']],
    ['moves out of a folder that then goes', { 'd/f': 'x' }, one, { 'd/f': 'x' }, ['→ move f from d/f', '→ delete d']],
    ['takes an edit of the other side along', one, { g: 'x' }, { f: 'edited' }, ['→ move g from f', '← update g']],
    ['that was renamed and edited is copied', one, { g: 'edited' }, one, ['→ delete f', '→ create g']],
    ['renamed here and deleted there stays', one, { g: 'x' }, {}, ['→ create g']],
    ['renamed alike on both sides needs nothing', one, { g: 'x' }, { g: 'x' }, []],
    ['renamed in two ways gets both names', one, { g: 'x' }, { h: 'x' }, ['← create h', '→ create g']],
    ['renamed onto a new name of the other side conflicts', one, { g: 'x' }, two,
      ['→ delete f', '→ conflict g as g.conflict-T', '← create g.conflict-T']],
    ['renamed over another overwrites it', two, { g: 'x' }, two, ['→ delete f', '→ update g']],
    ['that was copied is no move', one, { f: 'x', g: 'x' }, one, ['→ create g']],
    ['is told from its twin by its inode', twins, { h: twins.g, i: twins.f }, twins, ['→ move i from f', '→ move h from g']],
    ['or else by its name', { f: 'x', g: 'x' }, { 'd/g': { content: 'x', inode: 7 } }, { f: 'x', g: 'x' },
      ['→ mkdir d', '→ move d/g from g', '→ delete f']],
    ['with a reused inode is no move', { f: twins.f }, { g: { content: 'y', inode: 1 } }, { f: twins.f }, ['→ delete f', '→ create g']],
    ['that was empty takes no edit along', { f: '' }, { g: '' }, { f: 'edited' }, ['← create f', '→ create g']],
    ['that is a link moves too', { f: '-> t' }, { g: '-> t' }, { f: '-> t' }, ['→ move g from f']],
    ['moves with --no-delete', one, { g: 'x' }, one, ['→ move g from f'], { noDelete: true }],
    ['is not moved into a name that cannot be stored, nor deleted', one, { 'a:b': 'x' }, one,
      ['problem UNSTORABLE_NAME a:b'], { volume: { names: 'fat' } }],
    ['is not moved across a mount', { ...one, 'd/': { mount: true } }, { 'd/': { mount: true }, 'd/f': 'x' }, { ...one, 'd/': { mount: true } },
      ['→ delete f', '→ create d/f']],
    ['is corrected after a move in a mirror', one, { g: 'x' }, { f: 'edited' }, ['→ move g from f', '→ update g'], { mode: 'mirror' }],
  ]);
});

describe('chains and cycles', () => {
  // prettier-ignore
  table([
    ['a chain is moved from its far end', two, { g: 'x', h: 'y' }, two, ['→ move h from g', '→ move g from f']],
    ['a cycle is a set of edits', two, { f: 'y', g: 'x' }, two, ['→ update f', '→ update g']],
    ['a rotated log is an edit and a new file', one, { f: 'new', g: 'x' }, one, ['→ update f', '→ create g']],
    ['each side follows the other', two, { h: 'x', g: 'y' }, { f: 'x', i: 'y' }, ['→ move h from f', '← move i from g']],
    ['a file moves into a folder of its old name by a copy', one, { 'f/f': 'x' }, one, ['→ delete f', '→ mkdir f', '→ create f/f']],
  ]);
});

describe('a folder', () => {
  const nested = { 'd/s/f': 'x', 'd/g': 'y', 'd/h': 'z' };
  // prettier-ignore
  table([
    ['is renamed in one step', d, e, d, ['→ move e from d']],
    ['on either side', d, d, e, ['← move e from d']],
    ['moves into a new folder', d, inFolder('n/d'), d, ['→ mkdir n', '→ move n/d from d']],
    ['takes an edit of the other side along', d, e, { ...d, 'd/f': 'edited' }, ['→ move e from d', '← update e/f']],
    ['takes a new file along', d, e, { ...d, 'd/h': 'z' }, ['→ move e from d', '← create e/h']],
    ['takes a deletion along', { ...d, 'd/h': 'z' }, { ...e, 'e/h': 'z' }, d, ['→ move e from d', '← delete e/h']],
    ['is renamed, then edited', d, { ...e, 'e/f': 'edited' }, d, ['→ move e from d', '→ update e/f']],
    ['is renamed, then a file in it', d, { 'e/f': 'x', 'e/h': 'y' }, d, ['→ move e from d', '→ move e/h from e/g']],
    ['is renamed, then a folder in it', nested, { 'e/t/f': 'x', 'e/g': 'y', 'e/h': 'z' }, nested,
      ['→ move e from d', '→ move e/t from e/s']],
    ['is renamed here, and a file in it there', d, e, { 'd/f': 'x', 'd/h': 'y' }, ['→ move e from d', '← move e/h from e/g']],
    ['that mostly went is not renamed', { ...d, 'd/h': 'z' }, { 'e/f': 'x' }, { ...d, 'd/h': 'z' },
      ['→ mkdir e', '→ move e/f from d/f', '→ delete d/g', '→ delete d/h', '→ delete d']],
    ['is merged into one that exists file by file', { ...d, 'e/': '' }, e, { ...d, 'e/': '' },
      ['→ move e/f from d/f', '→ move e/g from d/g', '→ delete d']],
    ['stays whole when its new name cannot be stored', d, inFolder('a:b'), d, ['problem UNSTORABLE_NAME a:b'], { volume: { names: 'fat' } }],
    ['that is empty is made anew', { 'd/': '' }, { 'e/': '' }, { 'd/': '' }, ['→ delete d', '→ mkdir e']],
  ]);
});
