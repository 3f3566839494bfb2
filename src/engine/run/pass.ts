import { isIgnoreFile } from '../../filter/ignore-files.js';
import { linkOf, spareNamesOf } from '../../model/hard-links.js';
import { isPassing } from '../../model/operation.js';
import { isAsideFolder, keyOf, nameOf } from '../../model/path.js';
import { changedUnderWay, type Note, type Problem } from '../../model/report/problem.js';
import { onSides, SIDES } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import type { Execution } from '../apply/execution.js';
import { idOf, Tracker } from '../apply/tracker.js';
import { lossesOf, plus } from '../plan/brake.js';
import { PHASES } from '../plan/draft.js';
import { isAnyBehind } from '../plan/rules.js';
import type { Session } from '../session/session.js';
import { askAbout, brakedSide, holdOn, noteHold, recentLosses, stakesOf } from './consent.js';
import { stopsAtProblems, type Findings } from './findings.js';
import type { GroupFingerprints } from './group-fingerprints.js';
import type { Context } from './orders.js';
import { rulesFor, type Scan } from './planning.js';
import { reject } from './rejection.js';
import { putOffInRing } from './rings.js';
import { Shortage } from './shortage.js';
import type { SpaceCheck } from './space-check.js';
import type { Upkeep } from './upkeep.js';

/** Notes that tell of a change, which a later pass no longer knows of. */
const LASTING_NOTES = ['GROUP_CONFLICT', 'DELETION_REVERSED'];

/** A file that vanished or changed between two looks is no trouble to the next scan. */
function isSettled({ code }: Problem): boolean {
  return !isPassing(code) && code !== 'ENOENT' && code !== 'CHANGED_UNDER_WAY';
}

function restoredNotes({ behind, settings }: Session): Note[] {
  const cause =
    'was restored or copied from an older state. This run deletes nothing, and keeps both versions of what differs.';
  return SIDES.filter((side) => behind[side]).map((side) => ({
    path: '',
    code: 'ROOT_BEHIND',
    message: `${settings[side]} ${cause}`,
  }));
}

/** If a run with a restored root stops halfway, the next must not read what is still missing there as deleted. */
function forgetUnsettled({ plan, cache, groups }: Scan, steps: readonly Step[]): void {
  for (const { key, operation } of steps) if (operation.type !== 'attributes') cache.forget(key);
  for (const { path } of [...plan.problems, ...plan.notes]) cache.forget(keyOf(path));
  for (const key of plan.deferred) cache.forget(key);
  const told = new Set([...plan.problems, ...plan.notes, ...plan.busy].map(({ path }) => path));
  for (const { key, members } of groups) if (told.has(key)) for (const member of members) cache.forget(member.key);
}

/** One plan on its way through a run. `Passes` takes these steps in order, and each enters its findings. */
export class Pass {
  private readonly planned: Step[];
  /** The steps that wait because they go round a ring, and those that do not fit. */
  private readonly putOff: Map<Step, Note>;
  private tooLarge = new Set<Step>();
  /** The planned steps that are not put off. */
  readonly steps: Step[];
  private readonly wasHeld: boolean;
  private tracker = new Tracker();
  /** Further pieces follow. */
  private readonly isPartial: boolean;

  constructor(
    private readonly scan: Scan,
    private readonly context: Context,
    private readonly findings: Findings,
  ) {
    const [{ plan, sizes }, { session, run }] = [scan, context];
    this.planned = PHASES.flatMap((phase) => plan.stages[phase]);
    this.isPartial = context.piece?.isLast === false;
    this.putOff = putOffInRing(this.planned, session, run.id, this.isPartial);
    this.steps = this.putOff.size > 0 ? this.planned.filter((step) => !this.putOff.has(step)) : this.planned;
    this.wasHeld = session.history.heldAfter() !== undefined;

    run.files = Math.max(sizes.source.files, sizes.destination.files);
    const notes = [...plan.notes, ...plan.busy, ...restoredNotes(session), ...this.putOff.values()];
    const told = new Set(run.revisits.size > 0 ? notes.map(({ path }) => path) : []);
    const waiting = [...run.revisits.keys()]
      .filter((path) => !told.has(path))
      .map((path) => ({ path, code: 'TOO_YOUNG' }));
    Object.assign(findings, { problems: [...plan.problems], notes, unequal: [...plan.unequal, ...waiting] });
  }

  /** What a pass in pieces lacks is told after the last. */
  async checkSpace(space: SpaceCheck): Promise<void> {
    const { context, findings } = this;
    const shortages = context.piece?.shortages ?? onSides(() => new Shortage());
    this.tooLarge = await space.tooLargeAmong(this.steps, this.scan.sweep, shortages, context);
    if (!context.piece)
      findings.problems = findings.problems.concat(await space.problemsOf(shortages, context.session));
  }

  /** True if the run is to put back what the brake holds the plan for. That takes a new plan. */
  rejectsLosses(): boolean {
    const [{ steps, scan }, { session, orders, memory }] = [this, this.context];
    if (!orders.rejects) return false;
    const braked = brakedSide(stakesOf(steps, scan.sizes), session.settings, recentLosses(this.context));
    if (braked ? memory.rejected.has(braked) : memory.rejected.size > 0) return false;
    memory.rejected.add(reject(steps, braked, scan.cache, session));
    return (this.findings.goesOn = true);
  }

  /** True for a dry run, and for one that must stop at the problems it has. Throws if the plan is held. */
  stopsAtPlan(): boolean {
    const [{ steps, findings }, { session, run, orders, memory }] = [this, this.context];
    const [{ settings }, { approved }] = [session, orders];
    const proposal = {
      stakes: stakesOf(steps, this.scan.sizes, approved),
      changes: () => steps.flatMap(({ change }) => change ?? []),
      approved: approved && new Set(steps.filter((step) => approved.has(idOf(step))).map(({ change }) => change)),
    };
    const hold = holdOn(proposal, this.context);
    noteHold(hold, this.context);
    if (hold || settings.dryRun) {
      memory.pending = steps.filter((step) => step.change && !this.tooLarge.has(step));
      if (run.changes.length === 0) run.changes = memory.pending.flatMap(({ change }) => change ?? []);
      if (hold) throw hold;
      return true;
    }
    return settings.stopOnError && stopsAtProblems(findings, this.tooLarge.size > 0);
  }

  async askForConsent(): Promise<void> {
    const [{ findings }, { run, orders, memory }] = [this, this.context];
    if (orders.beforeChange)
      findings.notes = findings.notes.concat(await askAbout(this.steps, orders.beforeChange, memory.answers, run));
  }

  async execute(execution: Execution): Promise<void> {
    const [{ scan, tooLarge, putOff }, { session, run, memory }] = [this, this.context];
    const { plan, cache } = scan;
    if (isAnyBehind(session)) forgetUnsettled(scan, this.planned);
    // The tree has done its work, and is most of a large run's memory.
    scan.tree.children = undefined;
    const remembers = memory.answers.size + memory.failures.size > 0;
    const isLeftOut = (step: Step): boolean =>
      tooLarge.has(step) || putOff.has(step) || (remembers && memory.isRuledOut(idOf(step)));
    if (session.settings.hardLinks) spareNamesOf(this.planned.filter(isLeftOut), this.planned);
    const tracker = (this.tracker = new Tracker(isLeftOut));
    const [moves = [], removals = [], ...building] = PHASES.map((phase) => plan.stages[phase]);
    const work = {
      cache,
      tracker,
      first: [scan.sweep, moves],
      updates: plan.updates,
      stages: [removals],
      building,
      isPartial: this.isPartial,
    };
    try {
      await execution.perform(work, session, run);
    } finally {
      for (const [step, problem] of tracker.failed) {
        if (problem.code === 'EXDEV' && step.learn === 'move') this.findings.goesOn = session.copiesRenames = true;
        else memory.failures.set(idOf(step), problem);
      }
      const lost = lossesOf(this.steps.filter(({ result }) => result));
      for (const side of SIDES) memory.lost[side] = plus(memory.lost[side], lost[side]);
    }
  }

  async rememberGroups(fingerprints: GroupFingerprints): Promise<void> {
    const [{ groups, cache }, { session, run }] = [this.scan, this.context];
    if (groups.length > 0) await fingerprints.remember(groups, this.steps, cache, rulesFor(session, run), session, run);
  }

  /** Does the housework, and tells whether another pass is called for. */
  async conclude(upkeep: Upkeep, space: SpaceCheck): Promise<void> {
    const [{ scan, tracker, findings }, { session, run, orders, memory }] = [this, this.context];
    const [{ plan }, { settings }] = [scan, session];
    await space.advise(
      onSides((side) => [...tracker.failed].flatMap(([step, problem]) => (step.side === side ? problem : []))),
      session,
    );
    session.areDigestsStale = false;
    // An ignore file may have brought paths into view, and a sweep may have put a file back.
    findings.goesOn ||= this.steps.some(({ result, operation }) => result && isIgnoreFile(operation.path, settings));
    findings.goesOn ||= scan.sweep.some(({ result, key }) => result && isAsideFolder(nameOf(key)));
    // A conflict copy has crossed by itself, and is now to be joined with its other names.
    findings.goesOn ||= this.steps.some(
      ({ result, change, operation }) => result && change?.copy && linkOf(operation.expected),
    );
    const keepers = this.steps.filter(({ transaction }) => transaction?.keepsLoser);
    findings.goesOn ||= settings.mode === 'both' && keepers.some(({ result }) => result);
    const undecided = new Set(keepers.flatMap(({ result, transaction }) => (result ? [] : transaction?.key)));
    findings.notes = findings.notes.filter(({ code, path }) => code !== 'GROUP_CONFLICT' || !undecided.has(path));
    for (const note of findings.notes) if (LASTING_NOTES.includes(note.code)) memory.told.set(note.message, note);
    if (this.wasHeld && [...memory.answers.values()].every(Boolean)) session.history.setHeldAfter(undefined);
    await upkeep.keepBases(session, scan.cache, run.mergeable);
    if (!this.isPartial) session.noteSynced(scan.sizes.source.files);

    const unsettled = [
      ...tracker.unsettled,
      ...plan.deferred.map((path) => ({ problem: changedUnderWay(path), stale: false })),
    ];
    for (const { problem, stale } of unsettled)
      (stale && orders.watching ? findings.notes : findings.problems).push(problem);
    for (const { note } of tracker.busy) findings.notes.push(note);
    const isBusy = !orders.watching && (plan.busy.length > 0 || tracker.busy.some(({ stale }) => stale));
    const isWorthIt =
      isBusy || unsettled.some(({ stale }) => !stale || !orders.watching) || !plan.problems.every(isSettled);
    findings.again = isWorthIt && !(settings.stopOnError && tracker.failed.size > 0);
  }
}
