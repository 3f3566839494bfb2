import type { Run } from '../engine/run/run.js';
import type { Session } from '../engine/session/session.js';
import type { LoggedChange } from '../history/run-log.js';
import { isLeaf, type Entry } from '../model/entry.js';
import { labelOf, type Group } from '../model/group.js';
import type { Place } from '../model/operation.js';
import { foldersAbove, isAtOrBelow, keyOf, nameOf } from '../model/path.js';
import { opposite, type Side } from '../model/side.js';
import { isEdited, nodeAt, type Node } from '../model/tree.js';
import type { ScanQueue } from '../queue/scan-queue.js';
import { nodesOf, versionOf, type Version } from './groups.js';
import { asDisplacedBy } from './logged-versions.js';
import { trashesOf, type ManualChanges } from './manual-changes.js';

/** A version in the trash of one side. */
interface Trashed {
  run: string;
  side: Side;
  path: string;
  entry: Entry;
}

/** A group as a side had it just before a run. */
export interface PastGroup {
  key: string;
  side: Side;
  tree: Node;
  group?: Group;
  /** What that side has of it now. */
  present: Node[];
  wanted: Map<string, Version>;
}

/** The first change to each of the group's paths, from the run on. What that displaced is what the group then had. */
function firstChanges(
  { history }: Session,
  key: string,
  group: Group | undefined,
  { run, side, path: own }: Trashed,
): Map<string, LoggedChange> {
  const paths = new Set([keyOf(own), ...(group?.members.map((node) => node.key) ?? []), ...(group?.companions ?? [])]);
  const first = new Map<string, LoggedChange>();
  for (const later of history.runs
    .list()
    .filter((one) => one.run >= run)
    .reverse()) {
    for (const change of history.runs.changes(later.run)) {
      const path = keyOf(change.path);
      const isOfGroup =
        change.group === key ? change.copiedFrom?.root !== 'same' || later.kind !== 'sync' : paths.has(path);
      const isContent = change.kind !== 'folder' && change.action !== 'attributes' && change.action !== 'move';
      if (isOfGroup && isContent && (later.run !== run || change.side === side) && !first.has(path))
        first.set(path, change);
    }
  }
  return first;
}

/** A member that no run has changed since, from a side that has not changed it either. */
function syncedVersionOf(node: Node, side: Side): Version | undefined {
  const holder = [side, opposite(side)].find((one) => isLeaf(node[one]) && !isEdited(node, one));
  return holder && versionOf(node, holder);
}

async function pastOf(
  manual: ManualChanges,
  tree: Node,
  key: string,
  group: Group | undefined,
  from: Trashed,
): Promise<PastGroup | undefined> {
  const [{ session, run }, { side }] = [manual, from];
  const [first, members] = [firstChanges(session, key, group, from), new Set(group?.members)];
  const present = group ? nodesOf(group) : [...first.keys()].flatMap((path) => nodeAt(tree, path) ?? []);
  const wanted = new Map<string, Version | undefined>();
  for (const node of present) {
    const isKept = node[side]?.kind !== 'folder' && !members.has(node) && (group !== undefined || !first.has(node.key));
    const isEmptyFolder =
      node[side]?.kind === 'folder' &&
      !node.children?.size &&
      ![node.key, ...foldersAbove(node.key)].some((path) => first.has(path));
    if ((isKept || isEmptyFolder) && versionOf(node, side)) wanted.set(node.key, versionOf(node, side));
    else if (members.has(node) && !first.has(node.key) && node.known) wanted.set(node.key, syncedVersionOf(node, side));
  }
  const displaced = [...first].filter(([path, { action }]) => action !== 'create' && !wanted.has(path));
  const placesOf = ({ side: there, kept, copy }: LoggedChange): Place[] =>
    kept !== undefined
      ? trashesOf(session, there).map((trash) => ({ side: there, trash, path: kept }))
      : copy === undefined
        ? []
        : [{ side: there, path: copy }];
  const candidates = displaced.map(([, change]) => placesOf(change));
  const found = (await manual.inspect(candidates.flat())).values();
  for (const [index, [path, change]] of displaced.entries()) {
    const versions = (candidates[index] ?? []).map((place) => ({ ...place, ...found.next().value }));
    const version = versions.find((one): one is typeof one & Version => isLeaf(one.entry));
    wanted.set(path, version && { ...version, entry: asDisplacedBy(change, version.entry) });
  }
  // A repository needs its empty folders too.
  for (const change of session.history.runs.changes(from.run)) {
    const { side: there, action, kind, path, oldMode = 0o755 } = change;
    const isOfGroup = there === side && action === 'delete' && kind === 'folder' && isAtOrBelow(keyOf(path), key);
    const entry: Entry = { kind, name: nameOf(path), size: 0, mtimeMs: 0, ctimeMs: 0, inode: 0, mode: oldMode };
    if (isOfGroup && !wanted.has(keyOf(path)))
      wanted.set(keyOf(path), { side, path, entry: asDisplacedBy(change, entry) });
  }
  const [lost] = [...wanted].find(([, version]) => !version) ?? [];
  if (lost === undefined)
    return {
      key,
      side,
      tree,
      group,
      present,
      wanted: new Map([...(wanted as Map<string, Version>)].sort(([a], [b]) => (a < b ? -1 : 1))),
    };
  const message = `${labelOf(key)} cannot be put back whole: the version of ${lost} that belongs to it is gone.`;
  return void run.problems.push({ path: key, code: 'VERSION_GONE', message });
}

/** If the path is a member of a group: where that lies, with its key first. A version of any part is one of the whole. */
export async function pathsOfGroupAt(scans: ScanQueue, session: Session, run: Run, path: string): Promise<string[]> {
  const node = path === '' ? undefined : nodeAt((await scans.around(session, run, [path])).tree, keyOf(path));
  const group = node?.group;
  return group?.members.includes(node as Node)
    ? [group.key, ...(group.folder ? [] : group.members.map(({ key }) => key)), ...group.companions]
    : [];
}

/** The versions that are no part of a group, the groups, and the versions of which it is not known what belongs with them. */
interface Sorted<T> {
  plain: T[];
  groups: PastGroup[];
  strays: T[];
}

/** Sorts out the versions that belong to groups. Each such group comes as it was before the last of their runs. */
export async function pastGroupsOf<T extends Trashed>(manual: ManualChanges, versions: T[]): Promise<Sorted<T>> {
  const { runs } = manual.session.history;
  const idOf = ({ run, side, path }: Omit<Trashed, 'entry'>): string => `${run} ${side} ${keyOf(path)}`;
  const logged = new Map<string, string | undefined>();
  for (const run of new Set(versions.map((version) => version.run)))
    for (const change of runs.changes(run)) logged.set(idOf({ ...change, run }), change.group);
  // Another pair, or a release without groups, has put these away.
  const untold = versions.filter((version) => logged.get(idOf(version)) === undefined);
  const found = new Map((await manual.groupsFor(untold)).map((group, index) => [untold[index], group]));
  const [sorted, latest] = [{ plain: [], groups: [], strays: [] } as Sorted<T>, new Map<string, T>()];
  const keyFor = (version: T): string | undefined => logged.get(idOf(version)) ?? found.get(version)?.key;
  for (const version of versions) {
    const key = keyFor(version);
    if (key === undefined) sorted.plain.push(version);
    else if (version.run >= (latest.get(key)?.run ?? '')) latest.set(key, version);
  }
  const { tree, groups } = await manual.groupsAround([...latest.values()].map(({ path }) => path));
  for (const [key, version] of latest) {
    if (logged.has(idOf(version))) {
      const past = await pastOf(
        manual,
        tree,
        key,
        groups.find((group) => group.key === key),
        version,
      );
      if (past) sorted.groups.push(past);
    } else {
      // With no log, only a group that one run took away whole is known to be whole.
      const together = versions.filter((one) => one.run === version.run && keyFor(one) === key);
      sorted[found.get(version)?.others.length === 0 ? 'plain' : 'strays'].push(...together);
    }
  }
  return sorted;
}
