import { numbered } from '../model/conflict-name.js';
import { sameContent, type Entry } from '../model/entry.js';
import { keyOf } from '../model/path.js';
import { advise, type Advised } from '../model/report/advice.js';
import { changedUnderWay, UsageError } from '../model/report/problem.js';
import type { Report } from '../model/report/report.js';
import type { Found } from '../model/root/scanning.js';
import { SIDES } from '../model/side.js';
import type { Step } from '../model/step.js';
import { findConflicts, withOriginals, type Conflict } from './conflicts.js';
import { groupConflictAt, resolutionOf } from './group-conflicts.js';
import { ManualChanges, removal, revival } from './manual-changes.js';
import { lookAt, performOn, withPast, type NamedPair, type Surroundings } from './past.js';
import { pathInPair } from './path-argument.js';

export interface Resolving extends Surroundings {
  /** The file, or one of its conflict copies. */
  path: string;
  /** With `both`, the copy gets an ordinary name. */
  keep: 'current' | 'copy' | 'both';
}

type Renaming = (path: string) => string;

/** How a copy's paths become ordinary ones that neither side has, and that no other copy of this run is to get. */
async function freeNamesFor(
  manual: ManualChanges,
  { copy, files = [] }: Conflict,
  taken: Set<string>,
): Promise<Renaming> {
  const depth = copy.split('/').length - 1;
  const tops = [...new Set([copy, ...files].map((path) => path.split('/', depth + 1).join('/')))];
  for (let number = 2; ; number++) {
    const rename: Renaming = (path) =>
      path
        .split('/')
        .map((name, index) => (index === depth ? numbered(name, number) : name))
        .join('/');
    const names = tops.map(rename);
    const found = await manual.inspect(SIDES.flatMap((side) => names.map((path) => ({ side, path }))));
    if (found.some(({ entry }) => entry && !entry.cause) || names.some((name) => taken.has(keyOf(name)))) continue;
    for (const name of names) taken.add(keyOf(name));
    return rename;
  }
}

async function settle(manual: ManualChanges, conflicts: Conflict[], keep: Resolving['keep']): Promise<void> {
  const [writes, twins, removals, unsynced]: [Step[], Step[], Step[], string[]] = [[], [], [], []];
  const [taken, renamings] = [new Set<string>(), new Map<string, Renaming>()];
  for (const one of keep === 'both' ? conflicts : []) renamings.set(one.copy, await freeNamesFor(manual, one, taken));
  await manual.noteMounts(conflicts.flatMap(({ path, sides }) => sides.map((side) => ({ side, path }))));
  for (const { copy, sides } of conflicts.filter(({ files }) => files)) {
    const rename = renamings.get(copy);
    const { tree } = await manual.groupsAround(withOriginals([copy]));
    const conflict = groupConflictAt(tree, { path: copy });
    const stages = sides.map((side) =>
      conflict
        ? resolutionOf(conflict, rename ?? (keep as 'current' | 'copy'), tree, side, manual.session.roots[side])
        : [],
    );
    for (const path of conflict ? await manual.carryOut(stages.flat()) : [copy])
      manual.run.problems.push(changedUnderWay(path));
  }
  for (const { path: own, copy, sides } of conflicts.filter(({ files }) => !files)) {
    const path = renamings.get(copy)?.(copy) ?? own;
    const losers = new Set<string | undefined>();
    let earlier: { step: Step; entry: Entry } | undefined;
    for (const side of sides) {
      const root = manual.session.roots[side];
      const [current, other] = (await manual.inspect(
        [path, copy].map((one) => ({ side, path: one })),
        true,
      )) as [Found, Found];
      const cause = current.entry?.cause ?? other.entry?.cause;
      // Resolved on one side only, it would be carried to the other as a deletion of the copy.
      if (cause) return void manual.run.problems.push({ path, ...cause });
      if (!other.entry) continue;
      if (keep === 'both' && current.entry) return void manual.run.problems.push(changedUnderWay(path));
      if (keep !== 'current') {
        const step = revival(side, root, current, { side, path: other.path, entry: other.entry });
        // Both sides then hold the same, and the next change on either is no conflict.
        if (earlier && sameContent(earlier.entry, other.entry))
          twins.push({ ...step, learn: 'in-step', follows: earlier.step });
        else writes.push(step);
        earlier = { step, entry: other.entry };
      }
      removals.push({ ...removal(side, other.path, other.entry), from: keyOf(path) });
      const loser = (keep === 'copy' ? current : other).entry;
      if (loser && keep !== 'both') losers.add(loser.content);
    }
    if (losers.size > 1) unsynced.push(keep === 'copy' ? own : copy);
  }
  for (const path of await manual.carryOut([writes, twins, removals])) manual.run.problems.push(changedUnderWay(path));
  for (const path of manual.run.problems.length === 0 ? unsynced : []) {
    const message = `${path} had an edit on one side that was not synced yet. Both sides' versions are in the trash.`;
    manual.run.notes.push({ path, code: 'NOT_SYNCED', message });
  }
}

/** Keeps one version under the file's name, on every side that has the copy, and trashes or renames the other. */
export function resolveConflict(pair: NamedPair, options: Resolving): Promise<Report> {
  return withPast(pair, options, async (past) => {
    const { services, settings } = past;
    const key = keyOf(pathInPair(options.path, settings));
    const all = await lookAt({ services, settings }, {}, (session, run) => findConflicts(services, session, run));
    const asCopy = all.filter(({ copy, files = [] }) => [copy, ...files].some((one) => keyOf(one) === key));
    const originsOf = ({ path, files = [] }: Conflict): string[] => [path, ...withOriginals(files)];
    const chosen = asCopy.length > 0 ? asCopy : all.filter((one) => originsOf(one).some((path) => keyOf(path) === key));
    const refuse = (message: string | Advised): UsageError => new UsageError(message, 'path');
    const [first] = chosen;
    if (!first) throw refuse(advise({ code: 'see-conflicts', fact: `${options.path} has no conflict copy.` }));
    if (options.keep !== 'copy' && !first.versions.current) {
      throw refuse(advise({ code: 'keep-copy', fact: `${first.path} is gone, so the copy is all there is.` }));
    }
    if (options.keep === 'copy' && chosen.length > 1) {
      const copies = chosen.map(({ copy }) => copy);
      throw refuse(advise({ code: 'choose-copy', fact: `${options.path} has several conflict copies.`, copies }));
    }
    if (options.keep === 'copy' && first.versions.current?.kind === 'folder' && first.versions.copy.kind !== 'folder') {
      throw refuse(`${first.path} is a folder, which a file cannot replace. Rename one of the two yourself.`);
    }
    return performOn(past, 'resolve', options, (session, run) =>
      settle(new ManualChanges(services, session, run), chosen, options.keep),
    );
  });
}
