// The files that keep a version of a group beside another: a whole copy under one conflict name, or what a plugin rescued.
import { isLeaf, isSynced, type Entry } from '../../../model/entry.js';
import type { Group } from '../../../model/group.js';
import { keepsModes } from '../../../model/modes.js';
import type { Write } from '../../../model/operation.js';
import { foldersAbove, isAtOrBelow, joinPath, keyOf, nameOf, parentOf } from '../../../model/path.js';
import type { Side } from '../../../model/side.js';
import type { Step } from '../../../model/step.js';
import { nodeAt, pathOn, type Node } from '../../../model/tree.js';
import type { Draft } from '../draft.js';
import { copiedMetadata } from '../metadata.js';
import { volumeOn } from '../rules.js';

export interface Copy {
  steps: Step[];
  /** For each file and folder, the step that copies it. */
  made: Map<Node, Step>;
  /** The paths that got a new name. */
  names: string[];
}

function folderStep(side: Side, path: string, mode?: number, metadata?: string): Step {
  return {
    side,
    key: keyOf(path),
    operation: { type: 'mkdir', path, mode, metadata },
    change: { action: 'mkdir', path, side, bytes: 0 },
  };
}

function writeStep(side: Side, operation: Write, bytes: number): Step {
  const { path, expected } = operation;
  return { side, key: keyOf(path), operation, change: { action: expected ? 'update' : 'create', path, side, bytes } };
}

/** Copies all that `from` has of the group to `side`, under the name of a conflict copy. History is not told. */
export function copyWhole(draft: Draft, { key, folder, members }: Group, from: Side, side: Side): Copy {
  const inside = !folder ? [] : folder.parent ? [folder] : [...(folder.children?.values() ?? [])];
  const tops = [...inside, ...members.filter((node) => !folder || !isAtOrBelow(node.key, key))].filter(
    (node) => node[from] && isSynced(node[from]),
  );
  const names = draft.names.copyNames(tops, from, nameOf(key));
  const copy: Copy = { steps: [], made: new Map(), names: [] };
  const add = (node: Node, path: string): void => {
    const entry = node[from];
    if (!entry || !isSynced(entry)) return;
    const mode =
      from === side
        ? keepsModes(volumeOn(draft.rules, node, side))
          ? entry.mode
          : undefined
        : draft.modeFor(node, entry, side);
    const metadata = copiedMetadata(entry.metadata, draft.rules);
    const step = isLeaf(entry)
      ? writeStep(
          side,
          { type: 'write', path, origin: draft.placeOf(node, from), mode, metadata },
          entry.kind === 'file' ? entry.size : 0,
        )
      : folderStep(side, path, mode, metadata);
    copy.steps.push(step);
    copy.made.set(node, step);
    for (const child of node.children?.values() ?? []) add(child, joinPath(path, child[from]?.name ?? ''));
  };
  for (const [index, top] of tops.entries()) {
    const path = joinPath(parentOf(pathOn(top, side)), names[index] ?? '');
    copy.names.push(path);
    add(top, path);
  }
  return copy;
}

/** Writes the files that a plugin rescued. `made` are the folders that the side gets anyway. */
export function writeRescued(tree: Node, files: Record<string, Uint8Array>, side: Side, made: Set<string>): Step[] {
  const entryAt = (key: string): Entry | undefined => nodeAt(tree, key)?.[side];
  const spelled = (key: string): string => {
    const node = nodeAt(tree, key);
    return node ? pathOn(node, side) : joinPath(spelled(parentOf(key)), nameOf(key));
  };
  return Object.entries(files).flatMap(([given, data]) => {
    const key = keyOf(given);
    const missing = [...foldersAbove(key)]
      .reverse()
      .filter((folder) => entryAt(folder)?.kind !== 'folder' && !made.has(folder));
    for (const folder of missing) made.add(folder);
    const write = writeStep(
      side,
      { type: 'write', path: spelled(key), origin: { data }, expected: entryAt(key) },
      data.length,
    );
    return [...missing.map((folder) => folderStep(side, spelled(folder))), { ...write, learn: 'forget' as const }];
  });
}
