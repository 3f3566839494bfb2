import { describe, expect, test } from 'vitest';
import type { Mode } from '../../src/model/options/options.js';
import { NOW, planOf, table, type Row, type Terms, type Tree } from './table.js';

const MODES: Mode[] = ['both', 'one-way', 'mirror', 'move'];
const [none, old, edited, other] = [{}, { f: 'old' }, { f: 'edited' }, { f: 'other' }];
const carried = ['→ create f', '← delete f'];
const carriedBeside = ['→ create f.conflict-T', '← delete f'];
const destinationLoses = ['→ conflict f as f.conflict-T', '← create f.conflict-T'];
const sourceLoses = ['← conflict f as f.conflict-T', '→ create f.conflict-T'];
const left = ['note DESTINATION_WINS f'];

type Situation = [name: string, history: Tree, source: Tree, destination: Tree, expected: string[][], terms?: Terms];

/** The expected changes are for `both`, `one-way`, `mirror` and `move`. */
// prettier-ignore
const SITUATIONS: Situation[] = [
  ['in step', old, old, old, [[], [], [], ['← delete f']]],
  ['the same on both sides, new', none, old, old, [[], [], [], ['← delete f']]],
  ['the same edit on both sides', old, edited, edited, [[], [], [], ['← delete f']]],
  ['only in the source, new', none, old, none, [['→ create f'], ['→ create f'], ['→ create f'], carried]],
  ['only in the destination, new', none, none, old, [['← create f'], [], ['→ delete f'], []]],
  ['deleted in the source', old, none, old, [['→ delete f'], [], ['→ delete f'], []]],
  ['deleted in the destination', old, old, none, [['← delete f'], ['→ create f'], ['→ create f'], carried]],
  ['deleted on both sides', old, none, none, [[], [], [], []]],
  ['deleted in the source, edited in the destination', old, none, edited, [['← create f'], [], ['→ delete f'], []]],
  ['deleted in the destination, edited in the source', old, edited, none,
    [['→ create f'], ['→ create f'], ['→ create f'], carried]],
  ['renamed in the source', old, { g: 'old' }, old,
    [['→ move g from f'], ['→ create g'], ['→ move g from f'], ['→ create g', '← delete g']]],
  ['renamed in the destination', old, old, { g: 'old' },
    [['← move g from f'], ['→ create f'], ['→ delete g', '→ create f'], carried]],
  ['edited in the source', old, edited, old, [['→ update f'], ['→ update f'], ['→ update f'], carriedBeside]],
  ['edited in the destination', old, old, edited, [['← update f'], left, ['→ update f'], carriedBeside]],
  ['edited on both sides, sum above zero', old, edited, other,
    [destinationLoses, ['→ conflict f as f.conflict-T'], ['→ update f'], carriedBeside], { verdict: 1 }],
  ['edited on both sides, sum below zero', old, edited, other,
    [sourceLoses, left, ['→ update f'], carriedBeside], { verdict: -1 }],
  ['edited on both sides, sum zero', old, edited, other,
    [destinationLoses, ['→ conflict f as f.conflict-T'], ['→ update f'], carriedBeside], { verdict: 0 }],
  ['different, with no history', none, edited, other,
    [destinationLoses, ['→ conflict f as f.conflict-T'], ['→ update f'], carriedBeside]],
  ['an empty folder, new in the source', none, { 'd/': '' }, none, [['→ mkdir d'], ['→ mkdir d'], ['→ mkdir d'], []]],
  ['an empty folder, new in the destination', none, none, { 'd/': '' }, [['← mkdir d'], [], ['→ delete d'], []]],
  ['a folder, new in the source', none, { 'd/f': 'x' }, none,
    [...Array(3).fill(['→ mkdir d', '→ create d/f']), ['→ mkdir d', '→ create d/f', '← delete d/f']]],
  ['a folder, deleted in the source', { 'd/f': 'x' }, none, { 'd/f': 'x' },
    [['→ delete d/f', '→ delete d'], [], ['→ delete d/f', '→ delete d'], []]],
  ['--no-delete: deleted in the source', old, none, old, [['← create f'], [], [], []], { noDelete: true }],
  ['--no-delete: deleted in the destination', old, old, none,
    [['→ create f'], ['→ create f'], ['→ create f'], carried], { noDelete: true }],
  ['--no-delete: only in the destination', none, none, old, [['← create f'], [], [], []], { noDelete: true }],
  ['--no-overwrite: edited in the source', old, edited, old,
    [...Array(3).fill(['note NOT_OVERWRITTEN f']), ['note NAME_TAKEN f']], { noOverwrite: true }],
  ['--conflict trash', old, edited, other,
    [['→ update f'], ['→ update f'], ['→ update f'], ['→ update f', '← delete f']], { conflict: 'trash' }],
  ['--conflict skip', old, edited, other,
    [['note CONFLICT_SKIPPED f'], ['note CONFLICT_SKIPPED f'], ['→ update f'], ['note NAME_TAKEN f']], { conflict: 'skip' }],
];

describe.each(MODES)('%s', (mode) => {
  const column = MODES.indexOf(mode);
  const rowOf = ([name, history, source, destination, expected, terms]: Situation): Row => [
    name,
    history,
    source,
    destination,
    expected[column],
    terms,
  ];
  table(SITUATIONS.map(rowOf), { mode });
});

describe('the sum and the loser', () => {
  const [empty, failed] = [{ f: '' }, { kind: 'failed', message: 'no' } as const];
  const merged = { kind: 'merged', data: new Uint8Array(3) } as const;
  // prettier-ignore
  table([
    ['an unchanged loser goes to the trash', old, edited, old, ['→ update f'], { verdict: 0.1 }],
    ['an edit that is outvoted is kept as a copy', old, edited, old, [...sourceLoses, 'note EDIT_REVERSED f'], { verdict: -1 }],
    ['an empty loser goes to the trash', old, edited, empty, ['→ update f'], { verdict: 1 }],
    ['an empty winner displaces an edit only into a copy', old, empty, other, destinationLoses, { verdict: 1 }],
    ['the copy keeps the extension', none, { 'f.txt': 'x' }, { 'f.txt': 'y' },
      ['→ conflict f.txt as f.conflict-T.txt', '← create f.conflict-T.txt']],
    ['the copy avoids a name that is taken', none, { f: 'x', 'f.conflict-T': 'z' }, { f: 'y' },
      ['→ conflict f as f.conflict-T-2', '→ create f.conflict-T', '← create f.conflict-T-2']],
    ['"same" leaves both', old, edited, other, [], { verdict: { kind: 'same', by: 'test' } }],
    ['a failed comparator leaves both', old, edited, old, ['problem COMPARATOR_FAILED f'], { verdict: failed }],
    ['a mirror takes no score', old, edited, old, ['→ update f'], { verdict: -1, mode: 'mirror' }],
    ['a mirror heeds "same"', old, edited, old, [], { verdict: { kind: 'same', by: 'test' }, mode: 'mirror' }],
    ['a merge writes both sides', old, edited, other, ['→ merge f', '← merge f'], { verdict: merged }],
    ['--conflict skip lets a plain edit pass', old, edited, old, ['→ update f'], { conflict: 'skip' }],
    ['--no-overwrite still creates and deletes', old, { g: 'new' }, old, ['→ delete f', '→ create g'], { noOverwrite: true }],
    ['move waits for a file that is being written', none, { f: { content: 'x', mtimeMs: NOW - 1000 } }, none,
      ['note STILL_WRITTEN f'], { mode: 'move' }],
  ]);
});

describe('a root that was restored from an older state', () => {
  // prettier-ignore
  table([
    ['what it lacks is not deleted', old, old, none, ['→ create f']],
    ['nor is what the other side lacks', old, none, old, ['← create f']],
    ['its older version loses, and is kept', old, old, other, destinationLoses],
    ['its unchanged version is kept too', old, edited, old, destinationLoses],
    ['an old name is not taken for a rename', old, old, { g: 'old' }, ['→ create f', '← create g']],
    ['a folder that it lacks comes back', { 'd/f': 'x' }, { 'd/f': 'x' }, none, ['→ mkdir d', '→ create d/f']],
    ['its old mode loses', old, old, { f: { content: 'old', mode: 0o600 } }, ['→ attributes f 644']],
    ['its old link loses', { f: '-> x' }, { f: '-> x' }, { f: '-> y' }, destinationLoses],
  ], { behind: 'destination' });
  table([['as the source, it loses too', old, other, old, sourceLoses, { behind: 'source' }]]);
});

test('a file that an undo put back is carried across, not deleted', () => {
  const { steps } = planOf(old, none, old, { restored: 'destination' });
  expect(steps.map(({ change }) => change)).toMatchObject([{ action: 'create', side: 'source' }]);
});

describe('history forgets a path, so that a later change of mode cannot delete it,', () => {
  test.each<[string, Tree, Tree, Terms]>([
    ['when one-way does not send its deletion', none, old, { mode: 'one-way' }],
    ['when a mirror leaves it as an extra', none, old, { mode: 'mirror', noDelete: true }],
    ['before a mirror copies it again', old, none, { mode: 'mirror' }],
    ['before --no-delete copies it back', none, old, { noDelete: true }],
    ['when move takes it away', old, old, { mode: 'move' }],
    ['while it is ignored', { f: { kind: 'ignored' } }, old, {}],
  ])('%s', (_, source, destination, terms) => {
    expect(planOf(old, source, destination, terms).updates).toEqual([['f']]);
  });
});

test('history learns nothing from a pair in step, and only the new time from a touched file', () => {
  expect(planOf(old, old, old).updates).toEqual([]);
  const { steps, updates } = planOf(old, { f: { content: 'old', mtimeMs: 5 } }, old);
  expect(steps).toEqual([]);
  expect(updates).toMatchObject([['f', { source: { mtimeMs: 5 }, destination: { mtimeMs: 0 } }]]);
});
