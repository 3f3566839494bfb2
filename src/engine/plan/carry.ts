import { sameContent, type Entry } from '../../model/entry.js';
import { isBound } from '../../model/group.js';
import { differingNames, kindOf, metadataOf } from '../../model/metadata.js';
import type { Place } from '../../model/operation.js';
import { joinPath, parentOf } from '../../model/path.js';
import type { Step } from '../../model/step.js';
import { conflictCopies, pathOn, type Node } from '../../model/tree.js';
import type { Draft } from './draft.js';
import { volumeOn } from './rules.js';

/** A file modified this recently may still be being written. */
export const SETTLING_MS = 5000;

/** Takes the entry out of the source, provided that its copy is at `precondition`. */
export function removalAfter(node: Node, expected: Entry, precondition: Place, isFound = false): Step {
  const path = pathOn(node, 'source');
  return {
    side: 'source',
    operation: { type: 'remove', path, expected, precondition, carried: true, isFound, restMs: SETTLING_MS },
    key: node.key,
    change: { action: 'delete', path, side: 'source', bytes: 0 },
  };
}

/** Whether the copy could have something of the original's metadata that it has not. */
function lacksMetadata(copy: Entry | undefined, original: Entry): boolean {
  const [own, wanted] = [metadataOf(copy?.metadata), metadataOf(original.metadata)];
  const isAllowed = (name: string): boolean => kindOf(name) !== 'owners' || own.user === undefined;
  return differingNames(own, wanted).some((name) => wanted.values.has(name) && isAllowed(name));
}

/** Plans `move`. */
export class Carrier {
  private readonly copiesOf = conflictCopies();

  constructor(private readonly draft: Draft) {}

  /** For one file or link of the source. `provide` makes the folder that it goes into. */
  carry(node: Node, entry: Entry, provide: () => boolean): void {
    const { draft } = this;
    const { rules } = draft;
    const { key, destination: present } = node;
    if (Math.abs(rules.nowMs - entry.mtimeMs) < SETTLING_MS) {
      return draft.note(node, 'STILL_WRITTEN', `${key} was modified within the last five seconds, so it waits.`);
    }
    // An earlier run may have copied it, perhaps as a conflict copy, and then been unable to remove it.
    const found = (!present ? [] : isBound(node) ? [node] : [node, ...this.copiesOf(node)]).find(
      ({ destination }) =>
        destination && (entry.kind === 'link' || destination.size === entry.size) && sameContent(entry, destination),
    );
    // A share may show a link that it no longer has, and none can be read past its cache. So that is written anew,
    // as is a copy without the metadata that would go with the original.
    const isUnsure =
      (entry.kind === 'link' && volumeOn(rules, node, 'destination').shared) ||
      (found === node && lacksMetadata(present, entry));
    const [copy, isRenewed] = isUnsure ? [undefined, found === node] : [found, false];
    if (present && !copy && !isRenewed && (rules.noOverwrite || rules.conflict === 'skip')) {
      const message = `${key} stays in the source: the destination has something else by that name.`;
      return draft.note(node, 'NAME_TAKEN', message);
    }
    if (!copy && !(draft.admits(node, entry, 'destination') && provide())) return;

    const precondition = draft.placeOf(copy ?? node, 'destination');
    const removal = draft.add('sequels', removalAfter(node, entry, precondition, !!copy));
    draft.forget(node);
    if (copy) return;

    const replaces = present !== undefined && present.kind !== 'folder' && (isRenewed || rules.conflict === 'trash');
    const step = draft.write(
      node,
      entry,
      'destination',
      replaces ? 'update' : 'create',
      replaces ? present : undefined,
    );
    step.operation.verify = true;
    step.learn = undefined;
    removal.follows = step;
    if (present && !replaces) {
      const name = draft.names.copyName(node, 'destination');
      precondition.path =
        step.operation.path =
        step.change.path =
          joinPath(parentOf(pathOn(node, 'destination')), name);
    }
  }
}
