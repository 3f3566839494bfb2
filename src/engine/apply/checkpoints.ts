import type { HistoryCache } from '../../history/cache.js';
import type { Intent, Journal } from '../../history/journal.js';
import { parentOf } from '../../model/path.js';
import { causeOf, Halt, offline } from '../../model/report/problem.js';
import { onSides, opposite, SIDES, type Side } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import type { Run } from '../run/run.js';
import type { Session } from '../session/session.js';
import { Cadence } from './cadence.js';
import { doubt, isPlainCopy, learn, loggedChangeOf } from './history-updates.js';

/** A counter advances by chance, so that two homes do not arrive at the same value. */
const LONGEST_STRIDE = 10_000;

/** The second write of a merge is left out, so that history still names the base and the next run can merge again. */
function displaces({ operation, change, follows }: Step): boolean {
  return operation.type === 'remove' || (operation.type === 'write' && !(change?.action === 'merge' && follows));
}

const SAVED = { status: 'done' } as const;

/** Writes history behind the changes: only what is on disk, and only after the markers' counters have advanced. */
export class Checkpoints {
  /** Steps that were done and are not yet in the log of runs, in their order. */
  private readonly unlogged: Step[] = [];
  /** Steps that were tried and are not known to be on disk. */
  private readonly unsure = new Set<Step>();
  private readonly steps: Step[] = [];
  private saving: Promise<void> = Promise.resolve();
  private hasJournal = false;
  /** A counter may have advanced although history does not know of it. */
  private isCounterUnsure = false;
  private readonly cadence = new Cadence(performance.now());

  constructor(
    private readonly session: Session,
    private readonly run: Run,
    private readonly cache: HistoryCache,
    /** Only a whole sync makes up for what a restored root lacks. After anything less that root must still be behind. */
    private readonly catchesUp: boolean,
  ) {}

  /** Takes steps of one side that are about to be tried. */
  intend(steps: readonly Step[]): void {
    const { roots, settings } = this.session;
    const [created, intents]: [string[], Intent[]] = [[], []];
    const doubts = this.run.kind === 'sync' && settings.mode === 'both';
    for (const step of steps) {
      if (isPlainCopy(step)) created.push(step.operation.path);
      else if (step.change) {
        const recorded = doubts && displaces(step) ? this.cache.get(step.key)?.[step.side].content : undefined;
        intents.push({ ...(loggedChangeOf(step, roots) as Intent), recorded });
      }
    }
    if (steps[0] && created.length + intents.length > 0) this.journal().intend(steps[0].side, created, intents);
  }

  /** To be called once all is saved. */
  close(): void {
    if (this.hasJournal && !this.isCounterUnsure) this.session.history.journal.remove();
  }

  /** Takes a step that was done. Whether or not it reaches the disk, it can be undone. */
  note(step: Step): void {
    if (step.change) this.unlogged.push(step);
  }

  /** Takes a step that was done, or that failed and may have been done all the same. */
  tried(step: Step): void {
    this.unsure.add(step);
  }

  /** To be called when no more steps will reach the disk. */
  doubtRest(): void {
    for (const step of this.unsure) if (displaces(step)) doubt(this.cache, step.key, step.side);
  }

  /** Takes steps that are on disk. A long run saves now and then, so that a crash costs it little. */
  add(steps: Step[]): void {
    for (const step of steps) this.unsure.delete(step);
    for (const step of steps) if (step.change) this.steps.push(step);
    if (!this.cadence.begins(performance.now(), this.steps.length)) return;
    // The last save waits for this one, and so hears of its failure.
    this.save({ lightens: true }).catch(() => undefined);
  }

  /** Saves all that was learned so far. With `advance`, the counters advance even if nothing was done. */
  save({ advance = false, lightens = false } = {}): Promise<void> {
    return (this.saving = this.saving.then(async () => {
      const { cache, session } = this;
      const count = this.steps.length;
      const advanced = count > 0 || advance ? await this.advance() : [];
      const steps = this.steps.splice(0, count);
      const began = performance.now();
      let records = 0;
      for (const step of steps) learn(cache, step);
      if (cache.hasNews || steps.length > 0 || advanced.length > 0) {
        const { history, roots, counter } = session;
        history.database.transaction(() => {
          records = cache.save(onSides((side) => roots[side].volume));
          for (const side of advanced)
            history.setRoot(side, { ...history.root(side), path: roots[side].path, counter });
          this.log();
        });
      }
      if (lightens) this.lighten(steps);
      this.cadence.ended(performance.now(), { costMs: performance.now() - began, steps: count, records });
    }));
  }

  /** Logs what was done but could not be saved, as when a root went away. None of it counts as in step. */
  async logRest(): Promise<void> {
    await this.saving.catch(() => undefined);
    if (this.unlogged.length > 0) this.session.history.database.transaction(() => this.log());
  }

  /** A long run lets go of what is saved. No step builds on a new file, but the bases of merges need their folders. */
  private lighten(saved: Step[]): void {
    for (const step of saved) if (step.change?.action === 'create' && step.learn) step.result = SAVED;
    if (this.run.mergeable.length === 0) this.cache.close(parentOf(saved.at(-1)?.key ?? ''));
  }

  private journal(): Journal {
    const { journal } = this.session.history;
    if (!this.hasJournal) journal.begin(this.run.summary('interrupted'));
    this.hasJournal = true;
    return journal;
  }

  private log(): void {
    const changes = this.unlogged.flatMap((step) => loggedChangeOf(step, this.session.roots) ?? []);
    if (this.unlogged.length > 0) this.session.history.runs.record(this.run.summary('interrupted'), changes);
    this.unlogged.length = 0;
  }

  /** Returns the sides whose counter advanced. */
  private async advance(): Promise<Side[]> {
    const { roots, keys, behind } = this.session;
    const counter = (this.session.counter += 1 + Math.floor(Math.random() * LONGEST_STRIDE));
    this.journal().announce(counter);
    const marked = SIDES.filter((side) => roots[side].id !== undefined && (this.catchesUp || !behind[side]));
    const advancing = marked.map(async (side) => {
      const root = roots[side];
      const isThere = await root.checkpoint(keys[opposite(side)], counter).catch((error: unknown) => {
        if (error instanceof Halt) throw error;
        // A full disk must not keep history from being written. That counter just stays as it is.
        this.isCounterUnsure = true;
        const message = `Cannot update the marker in ${root.path}: ${causeOf(error)}.`;
        this.run.notes.push({ path: '', code: 'MARKER_NOT_UPDATED', message });
      });
      if (isThere === false) throw offline(root.path, 'went away during the run');
      return isThere ? [side] : [];
    });
    return (await Promise.all(advancing)).flat();
  }
}
