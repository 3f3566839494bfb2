// A preview's changes as a tree. They are sorted so that each folder is one range of the list, which makes its sums a
// subtraction, however many changes it has.
import { timeless } from '../../model/conflict-name.js';
import { foldersAbove, isCovered } from '../../model/path.js';
import type { Proposal } from '../previews.js';

export interface Numbered {
  change: Proposal;
  /** Its place in the preview. */
  number: number;
  /** The same in a preview that is planned again. */
  id: string;
}

/** A row of the tree. It stands for the changes from `start` up to `end`. */
export interface Branch {
  path: string;
  depth: number;
  start: number;
  end: number;
  /** The change of this very path. A folder may have none. */
  own?: Proposal;
  /** Only on a folder with changes inside. */
  children?: Branch[];
}

export const isOfFolder = (change: Proposal): boolean =>
  change.action === 'mkdir' || change[change.side]?.kind === 'folder';

/** A plan comes in the order in which it is carried out, and people look for a path. */
export function sortedByPath(changes: Proposal[]): Numbered[] {
  // A folder's own change comes last of those of its path, and so next to what is in it.
  const keys = changes.map((change) => change.path.replaceAll('/', '\0\x02') + (isOfFolder(change) ? '\0\x01' : ''));
  return changes
    .map((change, number) => ({ change, number, id: `${change.side}/${timeless(change.path)}` }))
    .sort((a, b) => ((keys[a.number] ?? '') < (keys[b.number] ?? '') ? -1 : 1));
}

export function treeOf(rows: Numbered[]): Branch[] {
  const top: Branch = { path: '', depth: -1, start: 0, end: 0, children: [] };
  const open = [top];
  for (const [index, { change }] of rows.entries()) {
    const names = change.path.split('/');
    while (open.length > 1 && !change.path.startsWith(`${open.at(-1)?.path}/`)) open.pop();
    for (let depth = open.length - 1; depth < names.length - 1; depth++) {
      const [path, siblings = []] = [names.slice(0, depth + 1).join('/'), open.at(-1)?.children];
      let folder = siblings.at(-1);
      if (folder?.path !== path || !folder.own || !isOfFolder(folder.own))
        siblings.push((folder = { path, depth, start: index, end: index }));
      folder.children = [];
      open.push(folder);
    }
    open
      .at(-1)
      ?.children?.push({ path: change.path, depth: names.length - 1, start: index, end: index + 1, own: change });
    for (const folder of open) folder.end = index + 1;
  }
  return top.children ?? [];
}

/** The rows that show, top to bottom. */
export function unfolded(branches: Branch[], isOpen: (folder: Branch) => boolean, into: Branch[] = []): Branch[] {
  for (const branch of branches) {
    into.push(branch);
    if (branch.children && isOpen(branch)) unfolded(branch.children, isOpen, into);
  }
  return into;
}

/** Adds up an amount over any range of the rows. */
export function summer(
  rows: Numbered[],
  amountOf: (row: Numbered) => number | boolean,
): (range: Pick<Branch, 'start' | 'end'>) => number {
  const sums = new Float64Array(rows.length + 1);
  rows.forEach((row, index) => (sums[index + 1] = (sums[index] ?? 0) + Number(amountOf(row))));
  return ({ start, end }) => (sums[end] ?? 0) - (sums[start] ?? 0);
}

/** The ids that are skipped after a tick. What lies in a folder goes with it. A file needs its new folder, and keeps its old one from being deleted. */
export function afterTick(
  all: Numbered[],
  skipped: ReadonlySet<string>,
  rows: Numbered[],
  isTicked: boolean,
): Set<string> {
  const next = new Set(skipped);
  const set = (id: string): unknown => (isTicked ? next.delete(id) : next.add(id));
  const needed = new Set(
    all.flatMap(({ change, id }) =>
      isOfFolder(change) && change.action === (isTicked ? 'mkdir' : 'delete') ? id : [],
    ),
  );
  const folders = new Set<string>();
  for (const { change, id } of rows) {
    set(id);
    if (isOfFolder(change) && change.action !== 'attributes') folders.add(id);
    for (const above of needed.size > 0 ? foldersAbove(id) : []) if (needed.has(above)) set(above);
  }
  for (const { id } of folders.size > 0 ? all : []) if (isCovered(id, folders)) set(id);
  return next;
}

/** The ids that are skipped in a plan that was made again. A reversed change writes the other side, and stays skipped. */
export function stillSkipped(before: Numbered[], skipped: ReadonlySet<string>, after: Numbered[]): Set<string> {
  const kept = new Set(before.map(({ id }) => id));
  const paths = new Set(before.flatMap(({ id, change }) => (skipped.has(id) ? timeless(change.path) : [])));
  const rows = after.filter(({ id, change }) => (kept.has(id) ? skipped.has(id) : paths.has(timeless(change.path))));
  return afterTick(after, new Set(), rows, false);
}
