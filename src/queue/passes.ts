import { setTimeout } from 'node:timers/promises';
import { inject, injectable } from 'tsyringe';
import { idOf, Tracker } from '../apply/tracker.js';
import type { Member } from '../compare/lineup.js';
import type { Tally } from '../model/entry.js';
import { isPassing } from '../model/operation.js';
import { keyOf } from '../model/path.js';
import { changedUnderWay, codeOf, type Note, type Problem } from '../model/problem.js';
import type { Status } from '../model/report.js';
import { onSides, SIDES, type Sides } from '../model/side.js';
import type { Step } from '../model/step.js';
import { lossesOf } from '../plan/brake.js';
import { PHASES } from '../plan/draft.js';
import { isAnyBehind } from '../plan/rules.js';
import { offline } from '../scan/identity.js';
import { askAbout, holdOf, type Consent } from './consent.js';
import { Execution } from './execution.js';
import { refuseClaimed } from './locks.js';
import { Pools } from './pools.js';
import type { Run } from './run.js';
import { ScanQueue, type Scan } from './scan-queue.js';
import type { Session } from './session.js';
import { HOME } from './tokens.js';
import { Upkeep } from './upkeep.js';

export interface Orders extends Consent {
  /** The only paths that may have changed. */
  paths?: readonly string[];
  /** File events will bring a path that changes under way back, so this run need not wait for it to rest. */
  watching?: boolean;
  /** A run that ends with one of these will be tried again, so its end is not announced. */
  waitsOut?: readonly Status[];
}

/** What a run carries from one pass to the next, and tells its caller beside the report. */
export class Memory {
  /** The steps of the last plan, if it was held or only looked at. */
  pending: Step[] = [];
  readonly lost: Sides<Tally> = onSides(() => ({ files: 0, bytes: 0 }));
  readonly answers = new Map<string, boolean>();
  /** Steps that failed for a lasting reason, which are not tried again. */
  readonly failures = new Map<string, Problem>();
}

interface Findings {
  problems: Problem[];
  notes: Note[];
  again: boolean;
}

const FIRST_BACK_OFF_MS = 100;

/** Scans and syncs, and does so again while paths changed under way or met a passing error. */
@injectable()
export class Passes {
  constructor(
    @inject(ScanQueue) private readonly scans: ScanQueue,
    @inject(Execution) private readonly execution: Execution,
    @inject(Upkeep) private readonly upkeep: Upkeep,
    @inject(Pools) private readonly pools: Pools,
    @inject(HOME) private readonly home: string,
  ) {}

  async run(session: Session, run: Run, orders: Orders, memory: Memory, members?: Member[]): Promise<void> {
    let findings: Findings = { problems: [], notes: [], again: true };
    try {
      for (let pass = 0; findings.again && pass <= session.settings.retries; pass++) {
        const backOffMs = Math.min(30_000, FIRST_BACK_OFF_MS * 4 ** (pass - 1));
        if (pass > 0) await setTimeout(backOffMs, undefined, { signal: run.signal }).catch(() => undefined);
        run.throwIfCancelled();
        findings = { problems: [], notes: [], again: false };
        try {
          const scan = await this.scan(session, run, pass === 0 ? orders.paths : undefined, members);
          await this.pass(scan, session, run, orders, memory, findings);
        } catch (error) {
          if (!isPassing(codeOf(error)) || pass === session.settings.retries) throw error;
          findings.again = true;
        }
      }
    } finally {
      run.problems = [...run.problems, ...findings.problems, ...memory.failures.values()];
      run.notes = [...run.notes, ...findings.notes];
    }
  }

  /** A root that went away during the scan looks emptied, so a scan counts only if both are still there after it. */
  private async scan(session: Session, run: Run, paths?: readonly string[], members?: Member[]): Promise<Scan> {
    const { roots, imagined } = session;
    const scan = this.scans.scan(session, run, paths, members);
    await scan.catch(() => undefined);
    const gone = await this.pools.files.call('firstOffline', imagined ? [roots.source] : Object.values(roots));
    if (gone !== undefined) throw offline(gone, 'went away during the run');
    refuseClaimed(this.home, [roots.source.path, roots.destination.path]);
    // A single file is its own root. An editor that saves by rename must not make history forget it.
    const [{ tree }, { file }] = [await scan, session.filter];
    const isAway = file !== undefined && tree.children !== undefined && !tree.children.get(file)?.source;
    if (isAway && session.settings.mode !== 'move') throw offline(session.settings.source, 'does not exist');
    return scan;
  }

  private async pass(
    scan: Scan,
    session: Session,
    run: Run,
    orders: Orders,
    memory: Memory,
    findings: Findings,
  ): Promise<void> {
    const { plan, ledger, sizes } = scan;
    const { settings } = session;
    const steps = PHASES.flatMap((phase) => plan.stages[phase]);
    run.files = Math.max(sizes.source.files, sizes.destination.files);
    Object.assign(findings, { problems: [...plan.problems], notes: [...plan.notes, ...restoredNotes(session)] });

    const tooLarge = await this.upkeep.checkSpace(steps, scan.sweep, session, run);
    for (const problem of tooLarge.values()) findings.problems.push(problem);
    // What a hold counted is kept in history, so that neither a restart nor a one-off run releases the pair.
    const counted = session.history.heldAfter();
    const recent = onSides((side) => sum(memory.lost[side], (counted ?? orders.recent)?.[side]));
    const hold = holdOf(steps, sizes, settings, { ...orders, recent }, run.changes.length > 0);
    if (hold?.code === 'HELD' && !settings.dryRun && !counted) session.history.setHeldAfter(orders.recent);
    if (hold || settings.dryRun) {
      memory.pending = steps.filter((step) => step.change && !tooLarge.has(step));
      if (run.changes.length === 0) run.changes = memory.pending.flatMap(({ change }) => change ?? []);
      if (hold) throw hold;
      return;
    }
    const isLasting = ({ code }: Problem): boolean => !isPassing(code);
    if (settings.stopOnError && findings.problems.length > 0) {
      findings.again = !findings.problems.some(isLasting);
      return;
    }
    if (orders.beforeChange)
      findings.notes = findings.notes.concat(await askAbout(steps, orders.beforeChange, memory.answers, run));

    if (isAnyBehind(session)) forgetUnsettled(scan, steps);
    // The tree has done its work, and is most of a large run's memory.
    scan.tree.children = undefined;
    const remembers = memory.answers.size + memory.failures.size > 0;
    const isRuledOut = (id: string): boolean => memory.answers.get(id) === false || memory.failures.has(id);
    const tracker = new Tracker((step) => tooLarge.has(step) || (remembers && isRuledOut(idOf(step))));
    const [moves = [], removals = [], ...building] = PHASES.map((phase) => plan.stages[phase]);
    try {
      await this.execution.perform(
        { ledger, tracker, first: [scan.sweep, moves], lessons: plan.lessons, stages: [removals], building },
        session,
        run,
      );
    } finally {
      for (const [step, problem] of tracker.failed) memory.failures.set(idOf(step), problem);
      const lost = lossesOf(steps.filter(({ result }) => result));
      for (const side of SIDES) memory.lost[side] = sum(memory.lost[side], lost[side]);
    }
    session.unsealed = false;
    if (counted && [...memory.answers.values()].every(Boolean)) session.history.setHeldAfter(undefined);
    await this.upkeep.keepBases(session, ledger);
    session.noteSourceFiles(sizes.source.files);

    const unsettled = [
      ...tracker.unsettled,
      ...plan.deferred.map((path) => ({ problem: changedUnderWay(path), stale: false })),
    ];
    for (const { problem, stale } of unsettled)
      (stale && orders.watching ? findings.notes : findings.problems).push(problem);
    const isWorthIt = unsettled.some(({ stale }) => !stale || !orders.watching) || !plan.problems.every(isSettled);
    findings.again = isWorthIt && !(settings.stopOnError && tracker.failed.size > 0);
  }
}

/** A file that vanished or changed between two looks is no trouble to the next scan. */
function isSettled({ code }: Problem): boolean {
  return !isPassing(code) && code !== 'ENOENT' && code !== 'CHANGED_UNDER_WAY';
}

function sum(a: Tally, b: Tally = { files: 0, bytes: 0 }): Tally {
  return { files: a.files + b.files, bytes: a.bytes + b.bytes };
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
function forgetUnsettled({ plan, ledger }: Scan, steps: readonly Step[]): void {
  for (const { key, operation } of steps) if (operation.type !== 'attributes') ledger.forget(key);
  for (const { path } of [...plan.problems, ...plan.notes]) ledger.forget(keyOf(path));
  for (const key of plan.deferred) ledger.forget(key);
}
