import { join } from 'node:path';
import type { DependencyContainer } from 'tsyringe';
import { Execution } from '../engine/apply/execution.js';
import { Tracker } from '../engine/apply/tracker.js';
import { GroupVerdicts } from '../engine/run/group-verdicts.js';
import { coversAmong } from '../engine/run/hazards.js';
import { rulesFor } from '../engine/run/planning.js';
import type { Run } from '../engine/run/run.js';
import type { Session } from '../engine/session/session.js';
import { confirmVolumes, noteInnerVolumes } from '../engine/session/volumes.js';
import { unreadFilesOf } from '../engine/tree/reading.js';
import { HistoryCache } from '../history/cache.js';
import type { Fingerprints } from '../history/fingerprints.js';
import type { Entry } from '../model/entry.js';
import { isLone, type Group } from '../model/group.js';
import { linkAfter, type Writing } from '../model/hard-links.js';
import { METADATA_KINDS, settable } from '../model/metadata.js';
import { keepsModes } from '../model/modes.js';
import { volumeAt, type Place, type RootHandle } from '../model/operation.js';
import { isFar } from '../model/options/address.js';
import { foldersAbove, keyOf } from '../model/path.js';
import type { Found } from '../model/root/scanning.js';
import { SIDES, type Side } from '../model/side.js';
import type { Stage, Step } from '../model/step.js';
import { nodeAt, type Node } from '../model/tree.js';
import type { Verdict } from '../model/verdict.js';
import { ScanQueue } from '../queue/scan-queue.js';
import { inspectPlaces } from '../root/places.js';
import { lastFolderDeletions } from './logged-versions.js';
import { Preview } from './preview.js';

/** Every folder that has held the side's trash. */
export function trashesOf({ roots, keys, history }: Session, side: Side): string[] {
  const { trash, ownTrash, isLocal } = roots[side];
  const trashDirs = isLocal ? (history.fact<string[]>('trashDirs') ?? []) : [];
  return [...new Set([trash, ownTrash, ...trashDirs.map((dir) => join(dir, keys[side]))])];
}

/** For a version that is not found: where runs may have put it while a root that is now far was a local one. */
export function unreachedTrashOf({ settings, keys, history }: Session): string {
  const folders = SIDES.filter((side) => isFar(settings[side])).flatMap((side) =>
    (history.fact<string[]>('trashDirs') ?? []).map((dir) => join(dir, keys[side])),
  );
  return folders.length > 0 ? ` Look in ${folders.join(' and ')}, which is not used over SSH.` : '';
}

export function removal(side: Side, path: string, expected: Entry): Step {
  const change = { action: 'delete', path, side, bytes: 0 } as const;
  return { side, key: keyOf(path), operation: { type: 'remove', path, expected }, change };
}

export function creation(side: Side, path: string, mode?: number, metadata?: string): Step {
  const change = { action: 'mkdir', path, side, bytes: 0 } as const;
  return { side, key: keyOf(path), operation: { type: 'mkdir', path, mode, metadata }, change };
}

/** Copies a version to the path, with the metadata that its entry tells of. What is there goes to the trash. */
export function revival(side: Side, root: RootHandle, target: Found, origin: Place & { entry: Entry }): Step {
  const metadata = settable(origin.entry.metadata);
  const { path, entry: expected } = target;
  const mode = keepsModes(volumeAt(root, path)) ? origin.entry.mode : undefined;
  const change = { action: expected ? 'update' : 'create', path, side, bytes: origin.entry.size } as const;
  return { side, key: keyOf(path), operation: { type: 'write', path, origin, expected, mode, metadata }, change };
}

/** Takes revivals. Versions that are one file in the trash come back as one, where the pair has carried hard links. */
export function withLinksLast(steps: Step[], { roots }: Session): Stage[] {
  const firsts = new Map<string, Step>();
  for (const step of steps) {
    const { carries, volume, ownTrash } = roots[step.side];
    const origin =
      step.operation.type === 'write' && 'side' in step.operation.origin ? step.operation.origin : undefined;
    const isKnown = carries?.includes('hardLinks') && volume.stableIds && origin?.trash === ownTrash;
    if (!isKnown || origin.entry?.kind !== 'file') continue;
    const id = `${step.side} ${origin.entry.inode}`;
    const first = firsts.get(id);
    if (first) linkAfter(step as Writing, first);
    else firsts.set(id, step);
  }
  return [steps.filter(({ original }) => !original), steps.filter(({ original }) => original)];
}

/** Makes hand-picked changes through the same checks, trash and history as a sync. */
export class ManualChanges {
  readonly cache: HistoryCache;
  private readonly preview?: Preview;

  constructor(
    private readonly services: DependencyContainer,
    readonly session: Session,
    readonly run: Run,
  ) {
    this.cache = new HistoryCache(session.history);
    this.preview = session.settings.dryRun ? new Preview() : undefined;
  }

  async inspect(places: Place[], hash = false, roots = this.session.roots): Promise<Found[]> {
    const { preview } = this;
    const located = preview ? places.map((place) => preview.locate(place)) : places;
    const metadata = METADATA_KINDS.filter((kind) => this.session.roots.source.carries?.includes(kind));
    const found = await inspectPlaces(roots, located, { hash, metadata, inodes: hash });
    // A change to one name of a file moves the change time of the others, which only their content then identifies.
    const ids = found.flatMap(({ entry }) => (entry?.kind === 'file' ? `${entry.inode} ${entry.ctimeMs}` : []));
    if (!hash && new Set(ids).size < ids.length) return this.inspect(places, true, roots);
    return preview ? places.map((place, index) => preview.at(place, found[index] as Found)) : found;
  }

  /** The groups around these paths as they are now, with the contents of their files known. */
  async groupsAround(paths: string[]): Promise<{ tree: Node; groups: Group[]; prints?: Fingerprints }> {
    const [scans, { session, run }] = [this.services.resolve(ScanQueue), this];
    const { tree, groups } = await scans.around(session, run, paths);
    const own = new Set(paths.flatMap((path) => nodeAt(tree, keyOf(path))?.group ?? []));
    await scans.read(unreadFilesOf([...own].flatMap(({ members }) => members)), session, run);
    const hearing = { tree, rules: rulesFor(session, run), session, run, verdicts: new Map<Node, Verdict>() };
    return { tree, groups, prints: await this.services.resolve(GroupVerdicts).compareCaches([...own], hearing) };
  }

  /** For each file, the group that it would belong to if it were in its root again, with that group's other files. */
  async groupsFor(files: (Place & { entry: Entry })[]): Promise<({ key: string; others: Node[] } | undefined)[]> {
    if (files.length === 0) return [];
    const { tree } = await this.services.resolve(ScanQueue).around(
      this.session,
      this.run,
      files.map(({ path }) => path),
      files,
    );
    const imagined = new Set(files.map(({ entry }) => entry));
    const others = new Map<Group, Node[]>();
    return files.map(({ side, path }) => {
      const group = nodeAt(tree, keyOf(path))?.group;
      if (!group || isLone(group)) return undefined;
      if (!others.has(group))
        others.set(
          group,
          group.members.filter((node) => node[side] && !imagined.has(node[side])),
        );
      return { key: group.key, others: others.get(group) ?? [] };
    });
  }

  /** Takes from history which volumes these paths lie on, so that nothing is written into a bare mount point. */
  async noteMounts(paths: readonly { side: Side; path: string }[]): Promise<void> {
    const { roots } = this.session;
    for (const side of SIDES) {
      const folders = new Set(paths.flatMap((one) => (one.side === side ? [...foldersAbove(one.path)] : [])));
      const mounts = [...folders].filter((folder) => folder !== '' && this.cache.get(keyOf(folder))?.[side].mount);
      roots[side].mounts = mounts;
    }
    await noteInnerVolumes(this.session);
    await confirmVolumes(this.session);
  }

  /** The paths of those renames that would bring into view what a filter hides. */
  async uncovering(steps: readonly Step[]): Promise<Set<string>> {
    const renames = steps.filter(({ operation }) => operation.type === 'move');
    const covers = await coversAmong(renames, undefined, this.session);
    return new Set(covers.map(([key]) => key));
  }

  /** The steps that make the folders which these steps need and which are gone, as they were if a run deleted them. */
  async missingFolders(steps: readonly Step[], roots = this.session.roots): Promise<Step[]> {
    const folders = new Map<string, Place>();
    for (const { side, operation } of steps) {
      if (operation.type === 'remove' || operation.type === 'attributes') continue;
      for (const path of [...foldersAbove(operation.path)].reverse().slice(1)) {
        folders.set(`${side}/${path}`, { side, path });
      }
    }
    for (const { side, operation } of steps)
      if (operation.type === 'mkdir') folders.delete(`${side}/${operation.path}`);
    const wanted = [...folders.values()];
    const found = await this.inspect(wanted, false, roots);
    const missing = wanted.flatMap(({ side }, index) =>
      found[index] && !found[index].entry && !roots[side].mounts.includes(found[index].path)
        ? { side, path: found[index].path }
        : [],
    );
    const deletions = roots === this.session.roots ? lastFolderDeletions(this.session.history, missing) : [];
    return missing.map(({ side, path }, index) =>
      creation(side, path, deletions[index]?.oldMode, deletions[index]?.oldMetadata),
    );
  }

  /** Returns the paths that no longer were as expected, and so were left alone. Other failures become problems. */
  async carryOut(stages: Stage[]): Promise<string[]> {
    const { cache, session, run } = this;
    const tracker = new Tracker();
    const folders = await this.missingFolders([
      ...(stages[0] ?? []),
      ...stages
        .slice(1)
        .flat()
        .filter(({ original }) => original),
    ]);
    if (this.preview) {
      for (const step of [folders, ...stages].flat()) {
        this.preview.apply(step.side, step.operation);
        step.result = { status: 'done' };
        if (step.change) run.changes.push(step.change);
      }
      return [];
    }
    try {
      await this.services.resolve(Execution).perform({ cache, tracker, stages: [folders, ...stages] }, session, run);
    } finally {
      for (const problem of tracker.failed.values()) run.problems.push(problem);
      for (const { problem, stale } of tracker.unsettled) if (!stale) run.problems.push(problem);
      for (const { note, stale } of tracker.busy) if (!stale) run.problems.push(note);
    }
    const unsettled = [...tracker.unsettled, ...tracker.busy.map(({ note, stale }) => ({ problem: note, stale }))];
    return unsettled.filter(({ stale }) => stale).map(({ problem }) => problem.path);
  }

  warnOfMirror(): void {
    if (this.session.settings.mode !== 'mirror' || this.run.changes.every(({ action }) => action === 'delete')) return;
    const message =
      'This pair is a mirror, so its next run would take this away again. Copy what you need to the source first.';
    this.run.notes.push({ path: '', code: 'MIRROR_WILL_REVERT', message });
  }
}
