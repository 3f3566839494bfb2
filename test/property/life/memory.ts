import { contentsOf, isFolder, type Item } from '../snapshot.js';
import { differencesOf } from './differences.js';
import { hiderOf, isLitter, keyOf } from './filters.js';
import { byKey, leavesOf, looksAlike, thinned } from './items.js';
import { allAfter, allBefore, hasModes, isCutShort, isPlainSync, sidesOf, type Outcome } from './outcome.js';

export const pairOf = (outcome: Outcome) =>
  [
    outcome.home,
    ...sidesOf(outcome)
      .map(({ name }) => name)
      .sort(),
  ].join();

/** What the oracle remembers of a story. Nearly every content is unique, so a content stands for a version. */
export class Memory {
  /** All that users wrote. */
  readonly written = new Set<string>();
  /** A copy was deleted or replaced by a user, or at a user's wish, and a sync may carry that to the other copies. */
  readonly givenUp = new Set<string>();
  /** Brought back from the trash by a command. */
  readonly revived = new Set<string>();
  /** The pairs whose last sync met a share without modes. */
  readonly withoutModes = new Set<string>();
  /** The homes that may have left temporary files. */
  readonly killedHomes = new Set<string>();
  /** The last command that may have changed a root without advancing its marker. */
  lastUncounted = -1;
  commands = 0;
  private readonly held = new Set<string>();
  private readonly takenAsEqual: Set<string>[] = [];

  constructor(readonly roots: number) {}

  hasHeld = (root: string, content: string) => this.held.has(`${root} ${content}`);
  wereTakenAsEqual = (one: string, other: string) => this.takenAsEqual.some((set) => set.has(one) && set.has(other));

  giveUp(contents: string[]) {
    for (const content of contents) this.givenUp.add(content);
  }

  see(root: string, items: Item[]) {
    for (const content of contentsOf(items)) this.held.add(`${root} ${content}`);
    // Litter goes with its folder.
    this.giveUp(contentsOf(items.filter(isLitter)));
  }

  learnFromUser(root: string, before: Item[], after: Item[]) {
    for (const item of leavesOf(after)) this.written.add(item.content);
    this.giveUp(thinned(before, after));
    this.see(root, after);
  }

  /** To be called before the command is judged. */
  learnWhatWasAsked(outcome: Outcome) {
    const { command, options, source, destination, race, unreadable } = outcome;
    if (race) this.written.add(race.wrote);
    if (race) this.givenUp.add(race.over);
    if (options.mode === 'mirror') this.giveUp(thinned(destination.before, destination.after));
    // Whoever reverses a change gives up what the other side has at its path, once renames are made, and nothing else.
    for (const [key, side] of Object.entries(outcome.request?.choices ?? {})) {
      const { before } = side === 'source' ? destination : source;
      const renames = outcome.report?.changes.filter((one) => one.action === 'move' && one.side !== side) ?? [];
      const keyAfter = (item: Item) =>
        renames.reduce(
          (now, { from, path }) =>
            `${now}/`.startsWith(`${from.normalize()}/`) ? path.normalize() + now.slice(from.normalize().length) : now,
          keyOf(item),
        );
      this.giveUp(contentsOf(before.filter((item) => keyAfter(item) === key || keyOf(item) === key)));
    }
    const takesAway = options.conflict === 'trash' || command === 'restore' || command === 'resolve';
    // To a third root, what `move` or `undo` takes out of a root is deleted there. So is a file that the other
    // side has renamed to a path that cannot be read.
    const looksDeleted = this.roots > 2 && (options.mode === 'move' || command === 'undo' || unreadable !== undefined);
    if (takesAway || looksDeleted) for (const side of sidesOf(outcome)) this.giveUp(thinned(side.before, side.after));
    // So is a file that was renamed to a name which a filter hides.
    const all = allBefore(outcome);
    if (this.roots > 2 && command === 'sync') this.giveUp(contentsOf(all.filter(hiderOf(options, all))));
    if (!options.quick || options.mode === 'move') return;
    for (const moment of ['before', 'after'] as const) {
      const others = byKey(destination[moment]);
      for (const item of leavesOf(source[moment]).filter((one) => looksAlike(one, others.get(keyOf(one))))) {
        const two = [item.content, others.get(keyOf(item)).content];
        const known = this.takenAsEqual.filter((set) => two.some((content) => set.has(content)));
        this.takenAsEqual.push(new Set([...two, ...known.flatMap((set) => [...set])]));
        this.giveUp(two);
      }
    }
  }

  learnWhatWasDone(outcome: Outcome) {
    const { command, options, report } = outcome;
    for (const { name, before, after } of sidesOf(outcome)) {
      this.see(name, after);
      if (command === 'undo' || command === 'restore') for (const one of thinned(after, before)) this.revived.add(one);
    }
    if (isCutShort(outcome)) this.killedHomes.add(outcome.home);
    if (isPlainSync(outcome) && !sidesOf(outcome).every(hasModes)) this.withoutModes.add(pairOf(outcome));
    else if (command === 'sync') this.withoutModes.delete(pairOf(outcome));
    const agrees = isPlainSync(outcome) && options.mode === 'both' && differencesOf(outcome).length === 0;
    const isCounted = agrees && report.changes.length > 0;
    if (!isCounted && !outcome.isRepeat) this.lastUncounted = this.commands;
    this.commands++;
    // Both roots have agreed that a version is gone. If it comes back, it is wanted.
    if (
      isCounted &&
      this.roots === 2 &&
      !allBefore(outcome).some((item) => !isFolder(item) && item.path.includes('.twinfold-'))
    ) {
      const live = new Set(contentsOf(allAfter(outcome)));
      for (const content of this.givenUp) if (!live.has(content)) this.givenUp.delete(content);
    }
  }
}
