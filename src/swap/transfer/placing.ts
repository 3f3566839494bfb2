import { absolutePath } from '../../model/absolute-path.js';
import type { Entry } from '../../model/entry.js';
import { foldersAbove, joinPath, nameOf, parentOf } from '../../model/path.js';
import type { Side } from '../../model/side.js';
import type { Placement } from '../journal.js';
import { nameKeyOn } from '../refusals.js';
import { stepOf, type Site, type Trees } from '../site.js';
import { pathBeside } from './duplicates.js';

async function entriesAt(site: Site, side: Side, paths: string[]): Promise<(Entry | undefined)[]> {
  const found = await site.files.call('entriesAt', { root: site.paths[side], paths });
  await site.assertOnline();
  return found;
}

/** Makes the waiting folder, and these folders in it. */
export async function makeWaiting(site: Site, side: Side, inside: Iterable<string> = []): Promise<void> {
  const paths = [
    site.waiting,
    ...[...new Set(inside)].filter((path) => path !== '').map((path) => joinPath(site.waiting, path)),
  ].sort();
  const found = await entriesAt(site, side, paths);
  // Until the end, what waits has neither its owner nor its folders' modes.
  const mode = site.roots[side].volume.modes ? 0o700 : undefined;
  const missing = paths.filter((_, index) => !found[index]);
  await site.insist(missing.map((path) => stepOf(side, { type: 'mkdir', path, mode })));
}

/**
 * The renames that bring the arrivals into the open. Usually the root is empty by now. Where something was skipped,
 * folders of one name are merged, and any other arrival that finds its name taken gets a name beside it.
 */
export function placementsFor(site: Site, side: Side, { own, waiting }: Trees[Side]): Placement[] {
  const keyOf = (path: string): string => nameKeyOn(site.roots[side].volume, path);
  const left = new Map(own.held.map(({ path, entry }) => [keyOf(path), entry]));
  const taken = new Set([...left.keys(), ...own.staying.map(keyOf), ...waiting.held.map(({ path }) => keyOf(path))]);
  const merged = new Set(['']);
  const placements: Placement[] = [];
  for (const { path, entry } of waiting.held) {
    if (!merged.has(parentOf(path))) continue;
    const rival = left.get(keyOf(path));
    const areFolders = rival?.kind === 'folder' && entry.kind === 'folder' && !rival.mount;
    if (areFolders && !site.renamesOnly) merged.add(path);
    else if (!rival && !own.staying.map(keyOf).includes(keyOf(path))) placements.push([path, path]);
    else {
      const aside = pathBeside(path, site.swap, (other) => taken.has(keyOf(other)));
      placements.push([path, aside]);
      const message = `${absolutePath(site.paths[side], path)} stayed, so what arrived under its name is ${nameOf(aside)}.`;
      site.course.report.notes.push({ path, code: 'KEPT_BOTH', message });
    }
  }
  return placements;
}

async function rename(site: Site, side: Side, renames: Placement[]): Promise<void> {
  const found = await entriesAt(
    site,
    side,
    renames.map(([from]) => from),
  );
  const steps = renames.flatMap(([from, path], index) => {
    const expected = found[index];
    return expected ? stepOf(side, { type: 'move', from, path, expected }) : [];
  });
  await site.insist(steps);
}

export function place(site: Site, side: Side, placements: Placement[]): Promise<void> {
  return rename(
    site,
    side,
    placements.map(([from, to]) => [joinPath(site.waiting, from), to]),
  );
}

/** Takes back the placements that were made, which are those whose path in the waiting folder is free. */
export async function unplace(site: Site, side: Side, placements: Placement[]): Promise<void> {
  await makeWaiting(
    site,
    side,
    placements.flatMap(([from]) => [...foldersAbove(from)]),
  );
  const back = placements.map(([from, to]): Placement => [to, joinPath(site.waiting, from)]);
  const found = await entriesAt(
    site,
    side,
    back.map(([, waiting]) => waiting),
  );
  await rename(
    site,
    side,
    back.filter((_, index) => !found[index]),
  );
}

/** Removes the waiting folder, with the empty folders that merging left in it. Fails if it holds anything else. */
export async function removeWaiting(site: Site, side: Side): Promise<void> {
  const { held } = await site.list(side, 'waiting');
  const [top] = await entriesAt(site, side, [site.waiting]);
  const folders = held.map(({ path, entry }) => ({ path: joinPath(site.waiting, path), expected: entry })).reverse();
  if (top) folders.push({ path: site.waiting, expected: top });
  const steps = folders.filter(({ expected }) => expected.kind === 'folder');
  await site.insist(steps.map((folder) => stepOf(side, { type: 'remove', ...folder })));
}
