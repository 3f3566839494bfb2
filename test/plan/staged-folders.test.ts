import { expect, test } from 'vitest';
import { STAGED_FOLDER, stagedFoldersOf } from '../../src/engine/apply/staged-folders.js';
import type { Step } from '../../src/model/step.js';

const step = (operation: object, bytes = 0, side = 'destination') => ({ side, operation, change: { bytes } }) as Step;
const mkdir = (path: string, mode = 0o755) => step({ type: 'mkdir', path, mode });
const write = (path: string, extra = {}, bytes = 1) =>
  step({ type: 'write', path, origin: { side: 'source' }, ...extra }, bytes);
const pathsOf = (...stages: Step[][]) =>
  stagedFoldersOf(stages, () => true).stagedFolders.map((steps) =>
    steps.map(({ operation }) => operation.path).join(' '),
  );

test('a staged folder is a new folder with all in it, in the order of the stages', () => {
  const finish = [step({ type: 'attributes', path: 'd', mtimeMs: 1 })];
  const writes = [write('d/e/f'), write('old/g'), write('d/h'), step({ ...write('d/back').operation }, 1, 'source')];
  expect(pathsOf([mkdir('d'), mkdir('d/e'), mkdir('old/new')], writes, finish)).toEqual([
    'd d/e d/e/f d/h d',
    'old/new',
  ]);
});

test.each([
  ['too many bytes', [write('d/x/f', {}, STAGED_FOLDER.bytes + 1)]],
  ['too many steps', Array.from({ length: STAGED_FOLDER.steps }, (_, index) => write(`d/x/${index}`))],
  ['a copy that is read back', [write('d/x/f', { verify: true })]],
  ['a step that waits for another', [{ ...write('d/x/f'), from: 'other' }]],
  ['a rename', [step({ type: 'move', path: 'd/x/f', from: 'f' })]],
])('%s keeps a folder and those above it from being staged, but not those beside it', (_, steps) => {
  expect(pathsOf([mkdir('d'), mkdir('d/x'), mkdir('d/y')], [...steps, write('d/y/f')])).toEqual(['d/y d/y/f']);
});

test('a folder that its owner cannot write is not staged', () => {
  expect(pathsOf([mkdir('d', 0o555), mkdir('d/e')], [write('d/f')])).toEqual(['d/e']);
});

test('what is in no staged folder keeps its stage and its order', () => {
  const [mounted, inside, loose] = [mkdir('mounted'), write('mounted/f'), write('g')];
  const stages = [[mounted, mkdir('d')], [inside, write('d/f'), loose], []];
  expect(stagedFoldersOf(stages, (one) => one !== mounted).rest).toEqual([[mounted], [inside, loose], []]);
});
