import { sameContent, type Entry } from '../model/entry.js';
import { joinPath, parentOf } from '../model/path.js';
import { pathOn, type Node } from '../model/tree.js';
import type { Draft } from './draft.js';

/** A file modified this recently may still be being written. */
export const SETTLING_MS = 5000;

/** Plans `move` for one file or link of the source. `provide` makes the folder that it goes into. */
export function carry(draft: Draft, node: Node, entry: Entry, provide: () => boolean): void {
  const { rules } = draft;
  const { key, destination: present } = node;
  if (Math.abs(rules.nowMs - entry.mtimeMs) < SETTLING_MS) {
    return draft.note(node, 'STILL_WRITTEN', `${key} was modified within the last five seconds, so it waits.`);
  }
  const isThere = present !== undefined && sameContent(entry, present);
  if (present && !isThere && (rules.noOverwrite || rules.conflict === 'skip')) {
    return draft.note(
      node,
      'NAME_TAKEN',
      `${key} stays in the source: the destination has something else by that name.`,
    );
  }
  if (!isThere && !(draft.admits(node, entry, 'destination') && provide())) return;

  const witness = draft.placeOf(node, 'destination');
  const path = pathOn(node, 'source');
  const removal = draft.add('sequels', {
    side: 'source',
    operation: { type: 'remove', path, expected: entry, witness, carried: true },
    key,
    change: { action: 'delete', path, side: 'source', bytes: 0 },
  });
  draft.forget(node);
  if (isThere) return;

  const replaces = present !== undefined && present.kind !== 'folder' && rules.conflict === 'trash';
  const step = draft.write(node, entry, 'destination', replaces ? 'update' : 'create', replaces ? present : undefined);
  step.operation.verify = true;
  step.learn = undefined;
  removal.follows = step;
  if (present && !replaces) {
    const name = draft.names.copyName(node, 'destination');
    witness.path = step.operation.path = step.change.path = joinPath(parentOf(pathOn(node, 'destination')), name);
  }
}
