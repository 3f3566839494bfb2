import { expect } from 'vitest';
import type { Mode } from '../../src/model/options/options.js';
import type { Report } from '../../src/model/report/report.js';
import { SIDES, type Sides } from '../../src/model/side.js';
import { contentsOf, isAtOrBelow, isFolder, isIgnored, isSynced, isTemporary, shapeOf, type Item } from './snapshot.js';

export interface Outcome {
  mode: Mode;
  noDelete: boolean;
  before: Sides<Item[]>;
  after: Sides<Item[]>;
  /** What this run put into each side's trash. */
  trashed: Sides<Item[]>;
  report: Report;
  givenUp: Set<string>;
}

/** Each one of `all` that has no partner of its own in `some`. */
function without(all: string[], some: string[]) {
  const left = [...some];
  return all.filter((one) => !left.includes(one) || !left.splice(left.indexOf(one), 1));
}

const pathsOf = (items: Item[]) => items.filter((item) => !isTemporary(item)).map(({ path }) => path);

/** What holds after any run, however it ended. */
export function expectNothingLost({ mode, noDelete, before, after, trashed, givenUp }: Outcome) {
  for (const side of SIDES) {
    const lost = without(contentsOf(before[side]), contentsOf([...after[side], ...trashed[side]]));
    const carried = mode === 'move' && side === 'source' ? contentsOf(after.destination) : [];
    expect(without(lost, carried), `neither in the ${side} nor in its trash`).toEqual([]);
    const excluded = (items: Item[]) => contentsOf(items.filter(({ path }) => path.includes('.skip')));
    expect(excluded(after[side]).sort(), `excluded files of the ${side}`).toEqual(excluded(before[side]).sort());
  }
  if (mode === 'both') {
    const staying = new Set(contentsOf([...after.source, ...after.destination].filter(isSynced)));
    const wanted = contentsOf([...before.source, ...before.destination].filter(isSynced));
    const gone = wanted.filter((content) => content !== '' && !givenUp.has(content) && !staying.has(content));
    expect(gone, 'contents that no user gave up, and that left the folders').toEqual([]);
  }
  if (mode === 'one-way' || mode === 'mirror') expect(after.source, 'the source').toEqual(before.source);
  if (mode === 'one-way' || mode === 'move') {
    // A file that makes way for a folder keeps its place under a conflict copy's name, should the folder then fail.
    const vanished = without(pathsOf(before.destination), pathsOf(after.destination));
    const isFolderInSource = (path: string) => before.source.some((i) => isFolder(i) && isAtOrBelow(i.path, path));
    expect(
      vanished.filter((path) => !isFolderInSource(path)),
      'paths that vanished from the destination',
    ).toEqual([]);
  }
  if (noDelete && mode !== 'move') {
    for (const side of SIDES) {
      const count = (items: Item[]) => contentsOf(items).length;
      expect(count(after[side]), `files in the ${side}`).toBeGreaterThanOrEqual(count(before[side]));
    }
  }
}

/** The side's shape, less the folders that it alone has and that stay only for something ignored in them. */
function shapeBeside(items: Item[], other: Item[]) {
  const others = shapeOf(other);
  const isKept = (folder: Item) =>
    isFolder(folder) &&
    !(folder.path.normalize() in others) &&
    items.some((item) => isIgnored(item) && isAtOrBelow(item.path, folder.path));
  return shapeOf(items.filter((item) => !isKept(item)));
}

/** What holds after a run in which no write failed. */
export function expectInStep({ mode, noDelete, after, report }: Outcome) {
  const clashes = report.problems.filter(({ code }) => code === 'KIND_CLASH' && mode !== 'both');
  expect(report.problems, 'problems').toEqual(clashes);
  for (const { path } of clashes) {
    const kinds = SIDES.map((side) => after[side].find((item) => item.path.normalize() === path)).map(isFolder);
    const staysAnyway = after.destination.some((item) => isIgnored(item) && isAtOrBelow(item.path, path));
    expect(kinds[0], `kinds at ${path}`).not.toBe(kinds[1]);
    expect(mode !== 'mirror' || noDelete || staysAnyway, `a mirror may clash at ${path}`).toBe(true);
  }
  const outside = (items: Item[]) => items.filter((item) => !clashes.some(({ path }) => isAtOrBelow(item.path, path)));
  const [source, destination] = [outside(after.source), outside(after.destination)];

  if (mode === 'both' || mode === 'mirror') {
    const leftovers = [...source, ...destination].filter((item) => isTemporary(item) && !isIgnored(item));
    expect(
      leftovers.filter((item) => mode === 'both' || (!noDelete && destination.includes(item))),
      'temporary files',
    ).toEqual([]);
  }
  if (mode === 'both') expect(shapeBeside(destination, source), 'both').toEqual(shapeBeside(source, destination));
  else if (mode === 'mirror' && noDelete) expect(shapeOf(destination), 'mirror').toMatchObject(shapeOf(source));
  else if (mode === 'mirror') expect(shapeBeside(destination, source), 'mirror').toEqual(shapeOf(source));
  else if (mode === 'move') expect(contentsOf(source.filter(isSynced)), 'left in the source').toEqual([]);
  else {
    const [wanted, found] = [shapeOf(source), shapeOf(destination)];
    const told = report.notes.filter(({ code }) => code === 'DESTINATION_WINS').map(({ path }) => path);
    const differing = Object.keys(wanted).filter((path) => wanted[path].slice(3) !== found[path]?.slice(3));
    expect(without(differing, told), 'paths that differ without a word').toEqual([]);
  }
}
