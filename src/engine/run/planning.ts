import { inject, injectable } from 'tsyringe';
import type { Tally } from '../../model/entry.js';
import { stampOf } from '../../model/run-id.js';
import { onSides, type Sides } from '../../model/side.js';
import type { Node, WholeRename } from '../../model/tree.js';
import type { Verdict } from '../../model/verdict.js';
import { LargeRun, ScanQueue, type Comparison } from '../../queue/scan-queue.js';
import type { Sought } from '../../queue/survey.js';
import { Roots } from '../../root/roots.js';
import { Draft, PHASES, type Plan } from '../plan/draft.js';
import { changedUnderSeveralNames, missesOtherNames, unreadLinksIn } from '../plan/linked-names.js';
import { followMoves, followWholeRenames } from '../plan/moves.js';
import { planChanges } from '../plan/planner.js';
import { isAnyBehind, moversOf, type Choices, type Rules } from '../plan/rules.js';
import { refuseHiddenOverlap } from '../session/overlap.js';
import type { Session } from '../session/session.js';
import { confirmVolumes, noteMounts } from '../session/volumes.js';
import { tallySides } from '../tree/build.js';
import { pieceAround } from '../tree/pieces.js';
import { filesToRead, freshMovedFiles, unreadFilesOf } from '../tree/reading.js';
import { GroupFingerprints } from './group-fingerprints.js';
import { GroupVerdicts } from './group-verdicts.js';
import { Grouping } from './grouping.js';
import { coversAmong, filterRenamed, stopLinksToOwnTargets } from './hazards.js';
import { loadingProblems } from './plugins.js';
import type { Run } from './run.js';
import { Verdicts } from './verdicts.js';

export interface Scan extends Comparison {
  plan: Plan;
  verdicts: Map<Node, Verdict>;
  sizes: Sides<Tally>;
}

export interface Wishes extends Sought {
  choices?: Choices;
}

interface Terms extends Wishes {
  covers: Map<string, string>;
}

/** The planner's rules, as they stand once the roots have been listed. */
export function rulesFor({ settings, roots, behind }: Session, run: Run, covers?: Rules['covers']): Rules {
  return {
    ...settings,
    roots: onSides((side) => roots[side].path),
    locate: (side, path) => roots[side].locate?.(path),
    volumes: onSides((side) => roots[side].volume),
    inner: onSides((side) => roots[side].inner),
    longestPath: Math.min(roots.source.longestPath, roots.destination.longestPath),
    carries: roots.source.carries,
    covers,
    behind,
    nowMs: run.nowMs,
    stamp: stampOf(run.timeMs),
  };
}

/** Takes a pair from its two roots to a whole plan that does no harm. It changes nothing. */
@injectable()
export class Planning {
  constructor(
    @inject(ScanQueue) private readonly scans: ScanQueue,
    @inject(Grouping) private readonly grouping: Grouping,
    @inject(GroupFingerprints) private readonly groupFingerprints: GroupFingerprints,
    @inject(GroupVerdicts) private readonly groupVerdicts: GroupVerdicts,
    @inject(Verdicts) private readonly verdicts: Verdicts,
    @inject(Roots) private readonly roots: Roots,
  ) {}

  async plan(session: Session, run: Run, sought: Wishes = {}): Promise<Scan> {
    const terms: Terms = { ...sought, seeksRenames: !session.copiesRenames, covers: new Map() };
    for (;;) {
      const scan = await this.draft(session, run, terms);
      for (const { side, kind } of scan.plan.lacks) session.unstored?.noteLack(side, kind);
      const steps = PHASES.flatMap((phase) => scan.plan.stages[phase]);
      if (steps.length === 0) return scan;
      const covers = (await coversAmong(steps, scan.tree, session)).filter(([key]) => !terms.covers.has(key));
      for (const [key, hidden] of covers) terms.covers.set(key, hidden);
      if (covers.length > 0) continue;
      await this.refuseHiddenOverlap(session, scan.twins);
      if (!(await confirmVolumes(session))) return scan;
      terms.covers.clear();
    }
  }

  /** Looks again, further or without renames, until the tree has all that a plan depends on. */
  private async look(session: Session, run: Run, terms: Terms): Promise<Comparison> {
    const { hardLinks, mode } = session.settings;
    const mayMissNames = hardLinks && !session.areDigestsStale && !terms.piece;
    const seen = await this.scans.look(session, run, terms).catch((error: unknown) => {
      if (error instanceof LargeRun) return error;
      throw error;
    });
    const isLarge = seen instanceof LargeRun;
    // Nothing tells where the other names of a file are. A piece cannot look further, so pieces are cut from all folders.
    const needsAll = mayMissNames && (isLarge || missesOtherNames(seen.tree, mode));
    if (!isLarge && !needsAll) return seen;
    if (needsAll || terms.paths) {
      session.areDigestsStale ||= needsAll;
      terms.paths = undefined;
    } else if (isLarge && (await this.canFollow(seen.renames, session, run))) throw seen;
    else terms.seeksRenames = false;
    return this.look(session, run, terms);
  }

  private async canFollow(renames: WholeRename[], session: Session, run: Run): Promise<boolean> {
    if (renames.length === 0) return true;
    const seen = await this.scans.look(session, run, { piece: pieceAround(renames), seeksRenames: true });
    return seen.renames.length > 0 && followWholeRenames(seen.tree, new Draft(rulesFor(session, run)), seen.renames);
  }

  private async draft(session: Session, run: Run, terms: Terms): Promise<Scan> {
    const { settings, roots, behind } = session;
    const comparison = await this.look(session, run, terms);
    const { tree, renames } = comparison;
    const sizes = tallySides(tree, comparison.cache, session.history.tally(), new Set(renames.map(({ from }) => from)));
    const rules = { ...rulesFor(session, run, terms.covers), choices: terms.choices };
    const draft = new Draft(rules);
    if (!followWholeRenames(tree, draft, renames)) return this.draft(session, run, { ...terms, seeksRenames: false });
    await stopLinksToOwnTargets(tree, session);
    const movers = session.copiesRenames ? [] : moversOf({ ...settings, behind });
    await this.scans.read(
      filesToRead(tree, { ...settings, volumes: rules.volumes, movers, isBehind: isAnyBehind(rules) }),
      session,
      run,
    );
    if (settings.hardLinks) await this.scans.read(unreadFilesOf(unreadLinksIn(tree)), session, run);

    if (!session.copiesRenames) followMoves(tree, draft);
    if (draft.plan.stages.moves.length > 0) {
      await filterRenamed(tree, session);
      await noteMounts(tree, session);
      await this.scans.read(freshMovedFiles(tree), session, run);
      if (comparison.groups.length + comparison.failures.size > 0)
        Object.assign(comparison, await this.grouping.find(tree, session, run));
    }
    const [{ groups }, verdicts] = [comparison, new Map<Node, Verdict>(comparison.failures)];
    const hearing = { tree, rules, session, run, verdicts };
    await this.groupVerdicts.compareCaches(groups, hearing);
    await this.verdicts.compare(hearing);
    await this.verdicts.keep(hearing);
    await this.groupFingerprints.compare(groups, hearing);
    await this.groupVerdicts.decide(groups, hearing);
    // History remembers two files as the same by their hashes, which must be of what the comparator saw.
    const same = [...verdicts].flatMap(([node, { kind }]) => (kind === 'same' ? node : []));
    await this.scans.read(unreadFilesOf(same), session, run, true);
    draft.plan.problems.push(...loadingProblems(run.selection));
    rules.inner = onSides((side) => roots[side].inner);
    const plan = planChanges(tree, draft, verdicts, groups);
    if (!settings.dryRun) await this.scans.read(changedUnderSeveralNames(tree, plan), session, run, true);
    return { ...comparison, plan, verdicts, sizes };
  }

  private async refuseHiddenOverlap(
    { roots, filters, settings, imagined }: Session,
    twins: Sides<string>[],
  ): Promise<void> {
    if (!imagined && !filters.rules.files) await refuseHiddenOverlap(this.roots, roots, settings, { twins, filters });
  }
}
