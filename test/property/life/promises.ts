// The invariants of docs/architecture.md, judged from snapshots. Each check lists what breaks its promise.
import { posix } from 'node:path';
import { contentsOf, isAtOrBelow, isFile, isFolder, isTemporary, type Item } from '../snapshot.js';
import { differencesOf } from './differences.js';
import { hiderOf, isIgnoreFile, isLitter, keyOf } from './filters.js';
import { byKey, isAside, isLink, isUsers, leavesOf, stampsOf, thinned } from './items.js';
import { pairOf } from './memory.js';
import { METADATA_PROMISES } from './metadata.js';
import { allAfter, allBefore, bothWays, hasModes, isCutShort, isPlainSync, sidesOf } from './outcome.js';
import type { Outcome, Side } from './outcome.js';

type Check = (outcome: Outcome) => string[] | false;

const named = (side: Side, items: Item[]) => items.map(({ path }) => `${side.name}/${path}`);
const isRelated = (one: string, other: string) => isAtOrBelow(one, other) || isAtOrBelow(other, one);
const onEachSide = (outcome: Outcome, find: (side: Side, other: Side) => Item[]) =>
  bothWays(outcome).flatMap(([side, other]) => named(side, find(side, other)));

/** Those of the files and links whose content is in none of the places. */
function missing({ race }: Outcome, items: Item[], ...places: Item[][]) {
  const found = new Set(contentsOf(places.flat()));
  return items.filter(
    (item) => !isFolder(item) && !isTemporary(item) && item.content !== race?.over && !found.has(item.content),
  );
}

function written({ before, after }: Side, lineOf = ({ path, stamps }: Item) => `${path} ${stamps}`) {
  const [old, now] = [new Set(before.map(lineOf)), new Set(after.map(lineOf))];
  return [...before.filter((item) => !now.has(lineOf(item))), ...after.filter((item) => !old.has(lineOf(item)))];
}

/** What stays hidden whatever crosses. An ignore file that the other side had too, and has edited, may be replaced. */
function firmHiderOf(outcome: Outcome) {
  const firm = bothWays(outcome).flatMap(([side, other]) => {
    const others = byKey(other.before);
    const isOutdated = (item: Item) =>
      (others.get(keyOf(item))?.content ?? item.content) !== item.content &&
      outcome.memory.hasHeld(other.name, item.content);
    return side.before.filter((item) => isIgnoreFile(item) && !isOutdated(item));
  });
  return hiderOf(outcome.options, firm);
}

function changedModes({ before, after }: Side) {
  const old = byKey(before);
  const isChanged = (item: Item, was = old.get(keyOf(item))) =>
    was && was.content === item.content && was.mode !== item.mode;
  return after.filter((item) => isFile(item) && item.content !== '' && isChanged(item));
}

/** A link that a share does not show still takes its name, and keeps its folder. */
const hasUnseenLinks = (outcome: Outcome) =>
  sidesOf(outcome).some(({ lacks, after }) => lacks.includes('links') && after.some(isLink));

export const PROMISES: Record<string, Check> = {
  '1: a displaced version is kept': (outcome) =>
    onEachSide(outcome, (side, other) => {
      if (outcome.options.mode === 'move' && side === outcome.source && !side.isFar) return [];
      // A second undo of a move moves again.
      const isMoved = outcome.command === 'undo' && outcome.report?.mode === 'move' && !side.isFar;
      return missing(outcome, side.before, side.after, side.trashAfter, isMoved ? other.after : []);
    }),

  '1: the trash keeps its versions': (outcome) =>
    outcome.request?.days !== 0 &&
    onEachSide(outcome, (side) =>
      missing(outcome, side.trashBefore, side.trashAfter, side.after).filter(
        // After a kill the trash may hold a hard link to a live file, which changes when the user writes that.
        (item) =>
          outcome.memory.written.has(item.content) &&
          !allBefore(outcome).some((live) => stampsOf(live).ino === stampsOf(item).ino),
      ),
    ),

  '2: what a filter hides stays, and stays hidden': (outcome) => {
    if (outcome.command !== 'sync') return false;
    const [wasHidden, isHidden] = [firmHiderOf(outcome), hiderOf(outcome.options, allAfter(outcome))];
    // No run can know that an ignore file hides a link which the share does not show.
    return onEachSide(outcome, ({ before, after, lacks }) =>
      missing(
        outcome,
        leavesOf(before).filter(
          (item) => wasHidden(item) && !isLitter(item) && !(isLink(item) && lacks.includes('links')),
        ),
        after.filter(isHidden),
      ),
    );
  },

  '2: what a filter hides does not cross': (outcome) => {
    if (outcome.command !== 'sync') return false;
    const wasHidden = firmHiderOf(outcome);
    // A stale mount still shows a file under the name that it had before it became litter.
    const isShown = (item: Item) => outcome.trouble === 'stale' && isLitter(item);
    const hidden = contentsOf(allBefore(outcome).filter((item) => wasHidden(item) && !isShown(item)));
    const shown = allBefore(outcome).filter((item) => !wasHidden(item) || isAside(item));
    return onEachSide(outcome, ({ before, after }) =>
      missing(outcome, leavesOf(after), before, shown).filter(
        ({ content }) => content !== '' && hidden.includes(content),
      ),
    );
  },

  '2: a folder that cannot be listed is not emptied on the other side': (outcome) =>
    outcome.unreadable !== undefined &&
    onEachSide(outcome, (side, other) => {
      const others = byKey(other.before);
      const isOnBoth = (item: Item) => others.get(keyOf(item))?.content === item.content && !isLitter(item);
      return missing(
        outcome,
        side.before.filter((item) => isAtOrBelow(item.path, outcome.unreadable) && isOnBoth(item)),
        side.after,
      );
    }),

  '3: every file is whole': (outcome) =>
    onEachSide(outcome, ({ after }) => leavesOf(after).filter(({ content }) => !outcome.memory.written.has(content))),

  '3: a file that is being replaced keeps its name': (outcome) =>
    isCutShort(outcome) &&
    outcome.command === 'sync' &&
    outcome.options.mode !== 'move' &&
    onEachSide(outcome, (side, other) => {
      const [others, now, here] = [byKey(other.before), byKey(side.after), contentsOf(side.before)];
      // What a rename will bring needs the name to be free first.
      const getsCopy = (item: Item, next = others.get(keyOf(item))) =>
        next && isFile(next) && !here.includes(next.content);
      const absent = leavesOf(side.before).filter(
        (item) => isFile(item) && !isLitter(item) && getsCopy(item) && !now.has(keyOf(item)),
      );
      return missing(outcome, absent, side.after);
    }),

  '4: an edit during a run is not overwritten': (outcome) => {
    if (!outcome.race) return false;
    const mayBeTrashed = outcome.options.mode === 'mirror' || outcome.options.conflict === 'trash';
    const places = [allAfter(outcome), ...(mayBeTrashed ? sidesOf(outcome).map(({ trashAfter }) => trashAfter) : [])];
    return contentsOf(places.flat()).includes(outcome.race.wrote) ? [] : [outcome.race.wrote];
  },

  '5: a run without history deletes nothing': (outcome) =>
    outcome.isFirst &&
    !outcome.request?.choices &&
    outcome.options.mode === 'both' &&
    outcome.options.conflict !== 'trash' &&
    onEachSide(outcome, ({ before, after }) => missing(outcome, before, after).filter(({ content }) => content !== '')),

  '5: undo takes back all that the run did': (outcome) => {
    const { command, trouble, previous, request } = outcome;
    if (command !== 'undo' || trouble || request.dryRun || previous?.command !== 'sync') return false;
    if (pairOf(previous) !== pairOf(outcome) || (previous.trouble && !isCutShort(previous))) return false;
    if ([...allBefore(previous), ...allAfter(previous)].some(isAside) || hasUnseenLinks(outcome)) return false;
    const linesOf = (name: string, items: Item[]) =>
      leavesOf(items).flatMap((item) => (isLitter(item) ? [] : `${name}/${keyOf(item)} "${item.content}"`));
    const at = (one: Outcome, moment: 'before' | 'after') =>
      sidesOf(one).flatMap((side) => linesOf(side.name, side[moment]));
    const [wanted, left, found] = [at(previous, 'before'), at(previous, 'after'), at(outcome, 'after')];
    if (wanted.join() === left.join()) return false;
    return [
      ...wanted.filter((line) => !found.includes(line)).map((line) => `not back: ${line}`),
      ...found.filter((line) => !wanted.includes(line)).map((line) => `still there: ${line}`),
    ];
  },

  '6: a second run changes nothing': (outcome) =>
    outcome.isRepeat && [
      ...outcome.report.changes.map(({ path }) => path),
      ...onEachSide(outcome, (side) => (hasUnseenLinks(outcome) ? [] : written(side))),
    ],

  '6: a run with nothing to do writes nothing': (outcome) =>
    outcome.isRepeat &&
    outcome.report.problems.length === 0 &&
    sidesOf(outcome).flatMap(({ name, ownFolderChanged }) => (ownFolderChanged ? `${name}/.twinfold` : [])),

  '6: a run clears up after a kill': (outcome) => {
    const { options, memory, home, source } = outcome;
    if (!isPlainSync(outcome) || outcome.report.problems.length > 0) return false;
    const isHidden = hiderOf(options, [...allBefore(outcome), ...allAfter(outcome)]);
    const hidden = allAfter(outcome).filter((item) => isUsers(item) && isHidden(item));
    const areOwn = [...memory.killedHomes].every((killed) => killed === home);
    // These modes do not look into a folder that only the destination has.
    const folders = new Set(['.', ...source.before.filter(isFolder).map(keyOf)]);
    const isSeen = (item: Item) =>
      options.mode === 'both' ||
      options.mode === 'mirror' ||
      folders.has(posix.dirname(keyOf(item).replace(/(\.twinfold-[^/]*).*/, '$1')));
    const isLeft = (item: Item) =>
      !isUsers(item) && areOwn && isSeen(item) && !hidden.some(({ path }) => isAtOrBelow(item.path, path));
    return (
      !options.only &&
      onEachSide(outcome, (side) => (side === source && options.mode !== 'both' ? [] : side.after.filter(isLeft)))
    );
  },

  '7: one bad path stops only itself': (outcome) => {
    const { unreadable, options, source, destination, memory, paths, report } = outcome;
    if (unreadable === undefined || paths || report.status === 'offline' || hasUnseenLinks(outcome)) return false;
    const isHidden = hiderOf(options, [...allBefore(outcome), ...allAfter(outcome)]);
    const isNew = (item: Item) =>
      isFile(item) && !item.path.includes('/') && !memory.hasHeld(destination.name, item.content);
    const isFree = ({ path }: Item) => !isRelated(path, unreadable) && !byKey(destination.before).has(path.normalize());
    const due = leavesOf(source.before).filter(
      (item) => isNew(item) && isFree(item) && !isHidden(item) && !isIgnoreFile(item),
    );
    return named(source, missing(outcome, due, destination.after));
  },

  '7: a command fails only for a reason': (outcome) => {
    const { command, error, report, options, source, trouble } = outcome;
    const isBare = source.before.every((item) => isLitter(item) || !isUsers(item));
    const isExcused = error?.name === 'UsageError' || (trouble === 'lostAgent' && error?.['status'] === 'offline');
    if (error) return command !== 'sync' && isExcused ? [] : [error.stack];
    if (command !== 'sync' || trouble || hasUnseenLinks(outcome)) return false;
    // A share that refuses times gives a file the present one, and `move` waits for such a file to rest.
    const isFresh = (path: string) =>
      source.before.some((item) => keyOf(item) === path.normalize() && stampsOf(item).mtimeMs > 1.1e12);
    const isDue = ({ code, path }: { code: string; path: string }) =>
      (code === 'CHANGED_UNDER_WAY' && options.mode === 'move' && source.isShare && isFresh(path)) ||
      (code === 'NAME_COLLISION' &&
        sidesOf(outcome).some(({ before }) => before.filter((item) => keyOf(item) === path).length > 1)) ||
      (code === 'CHANGED_UNDER_WAY' &&
        options.mode !== 'both' &&
        options.mode !== 'move' &&
        source.before.some((item) => isAside(item) && keyOf(item).replace(/\.twinfold-old-\w+\//, '') === path)) ||
      (code === 'KIND_CLASH' && options.mode !== 'both') ||
      (code === 'OFFLINE' && options.mode === 'mirror' && isBare);
    return report.problems.filter((problem) => !isDue(problem)).map(({ code, message }) => `${code}: ${message}`);
  },

  '7: a command that loses its agent ends offline': ({ trouble, report, error }) => {
    const status = report?.status ?? (error as { status?: string })?.status;
    return trouble === 'lostAgent' && status !== 'offline' && [status ?? String(error)];
  },

  '8: move removes only what the destination holds': (outcome) => {
    const { options, source, destination } = outcome;
    return (
      options.mode === 'move' &&
      named(
        source,
        missing(outcome, source.before, source.after, destination.after, source.trashAfter.filter(isLitter)),
      )
    );
  },

  '9: a version that nobody gave up stays in a folder': (outcome) =>
    outcome.command !== 'undo' &&
    onEachSide(outcome, ({ before }) =>
      missing(outcome, before, allAfter(outcome)).filter(
        ({ content }) => content !== '' && !outcome.memory.givenUp.has(content),
      ),
    ),

  '9: undo removes no last copy': (outcome) =>
    outcome.command === 'undo' &&
    onEachSide(outcome, ({ before }) =>
      missing(outcome, before, allAfter(outcome)).filter(
        ({ content }) => content !== '' && !outcome.memory.revived.has(content),
      ),
    ),

  '9: reject deletes and empties nothing': (outcome) =>
    outcome.command === 'reject' &&
    onEachSide(outcome, ({ before, after }) => {
      const now = byKey(after);
      const isWhole = (item: Item) => item.content !== '' && !isLitter(item);
      return missing(outcome, leavesOf(before).filter(isWhole), after).filter(
        (item) => !now.has(keyOf(item)) || now.get(keyOf(item)).content === '',
      );
    }),

  '9: a command writes only where it may': (outcome) => {
    const { command, options, request, source, race } = outcome;
    // After a kill the trash may hold a hard link to a live file, whose change time moves when that goes.
    const unlinked = (item: Item) => `${item.path} ${item.mode} ${item.content} ${stampsOf(item).mtimeMs}`;
    if (command === 'prune') return onEachSide(outcome, (side) => written(side, unlinked));
    // An undo that finds nothing to take back still removes the temporary files of a killed run, which stamps their folders.
    const swept = (item: Item) => `${item.path} ${isFolder(item) ? item.mode : item.stamps}`;
    if (command === 'undo' && outcome.error && !request?.dryRun && outcome.memory.killedHomes.size > 0)
      return onEachSide(outcome, (side) =>
        written(side, swept).filter((item) => !isTemporary(item) || side.after.includes(item)),
      );
    if (request?.dryRun || outcome.error) return onEachSide(outcome, (side) => written(side));
    return !race && (options.mode === 'one-way' || options.mode === 'mirror') && named(source, written(source));
  },

  '9: what is told not to delete or overwrite does not': (outcome) => {
    const { mode, noDelete, noOverwrite } = outcome.options;
    const keepsAll = noDelete || mode === 'one-way' || mode === 'move';
    return onEachSide(outcome, (side, other) => {
      if (outcome.race || (mode === 'move' && side === outcome.source)) return [];
      const [others, now] = [byKey(other.before), byKey(side.after)];
      const gone = missing(outcome, leavesOf(side.before), side.after);
      const isReplaced = (item: Item) =>
        [others, now].every((items) => items.has(keyOf(item)) && isFile(items.get(keyOf(item))));
      const isDeleted = (item: Item) =>
        !others.has(keyOf(item)) && leavesOf(side.after).length < leavesOf(side.before).length;
      return gone.filter((item) => (noOverwrite && isFile(item) && isReplaced(item)) || (keepsAll && isDeleted(item)));
    });
  },

  '10: modes that a share cannot show change none on the other side': (outcome) =>
    onEachSide(outcome, (side, other) => {
      if (!hasModes(side)) return [];
      const invented = side.after.filter((item) => !isLink(item) && isUsers(item) && item.mode === 0o777);
      const hasRegained =
        other.isShare && outcome.options.mode === 'both' && outcome.memory.withoutModes.has(pairOf(outcome));
      // A source that is never written need only show its modes.
      const isOnlyRead = other === outcome.source && outcome.options.mode !== 'both' && !other.lacks.includes('modes');
      const keepsModes = outcome.command === 'sync' && ((!hasModes(other) && !isOnlyRead) || hasRegained);
      return [...invented, ...(keepsModes ? changedModes(side) : [])];
    }),

  '10: links that a share cannot show stay on the other side': (outcome) =>
    outcome.command === 'sync' &&
    onEachSide(outcome, (side, other) => {
      if (!other.lacks.includes('links')) return [];
      const isClaimed = (link: Item) => other.before.some((item) => !isLink(item) && keyOf(item) === keyOf(link));
      const links = side.before.filter((item) => isLink(item) && isUsers(item) && !isLitter(item) && !isClaimed(item));
      const lost = thinned(side.before, side.after);
      return links.filter((link) => lost.includes(link.content) && !byKey(side.after).has(keyOf(link)));
    }),

  '11: "In step" means that the sides are the same': (outcome) =>
    isPlainSync(outcome) && outcome.summary.startsWith('In step') && differencesOf(outcome),

  '11: what is left is named': (outcome) => {
    if (!isPlainSync(outcome) || hasUnseenLinks(outcome)) return false;
    const told = [...outcome.report.problems, ...outcome.report.notes].filter(({ path }) => path !== '');
    return differencesOf(outcome).filter((path) => !told.some((one) => isRelated(one.path, path)));
  },
};

export class BrokenPromise extends Error {
  constructor(
    readonly promise: string,
    details: string[],
  ) {
    super(`Promise ${promise}. Broken by: ${details.join(', ')}`);
  }
}

export function judge(outcome: Outcome) {
  for (const [promise, check] of Object.entries({ ...PROMISES, ...METADATA_PROMISES })) {
    const details = check(outcome);
    if (details && details.length > 0) throw new BrokenPromise(promise, details);
  }
}
