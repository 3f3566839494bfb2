import { setTimeout as sleep } from 'node:timers/promises';
import { Meter } from '../engine/run/meter.js';
import {
  adviceOf,
  causeOf,
  codeOf,
  Halt,
  interruption,
  messageOf,
  UsageError,
  type Problem,
} from '../model/report/problem.js';
import { Control } from '../model/root/control.js';
import { onSides, type Side } from '../model/side.js';
import type { Reaction, SwapSettings } from './options.js';
import { LETTERS, type SwapBatch, type SwapEvent, type SwapFolder, type SwapReport } from './report.js';

const MOST_RETRIES = 3;
const FIRST_PAUSE_MS = 250;

/** One call in progress: its controls, how it meets errors, and the report that it is writing. */
export class Course {
  readonly control = new Control();
  readonly report: SwapReport;
  /** For each sending side, the paths that stay where they are. */
  readonly skipped = onSides(() => new Set<string>());
  /** What progress shows. */
  readonly position = { batch: 0, batches: 0, from: LETTERS.source, path: '', files: 0 };
  private readonly retries = new Map<string, number>();
  private readonly began = performance.now();
  private readonly cancel = (): void => this.control.cancel();
  private timer?: NodeJS.Timeout;
  private isPlanned = false;

  constructor(readonly settings: SwapSettings) {
    const unseen = (path: string): SwapFolder => ({ path, size: 0, free: 0, files: 0, folders: 0, bytes: 0 });
    this.report = {
      version: 1,
      action: settings.action,
      status: 'ok',
      outcome: 'unchanged',
      a: unseen(settings.paths.source),
      b: unseen(settings.paths.destination),
      renamesOnly: false,
      batches: [],
      problems: [],
      notes: [],
      totals: { files: 0, bytes: 0, expectedMilliseconds: 0, milliseconds: 0 },
    };
    this.control.rate = settings.bwlimit;
    if (settings.signal?.aborted) this.cancel();
    settings.signal?.addEventListener('abort', this.cancel);
  }

  throwIfCancelled(): void {
    if (this.control.cancelled) throw interruption();
  }

  /** The first plan enters the report. Later ones, made because something changed, only move the count of batches. */
  planned(batches: SwapBatch[]): void {
    const { report, settings, position } = this;
    position.batches = position.batch + batches.length;
    if (this.isPlanned) return;
    this.isPlanned = true;
    report.batches = batches;
    const [files, bytes] = [
      batches.reduce((sum, one) => sum + one.files, 0),
      batches.reduce((sum, one) => sum + one.bytes, 0),
    ];
    const rate = Math.min(settings.speed, settings.bwlimit || Infinity);
    report.totals.expectedMilliseconds = Math.ceil((bytes * 1000) / rate);
    if (settings.action === 'simulate') return void Object.assign(report.totals, { files, bytes });
    const meter = new Meter(this.control, 'syncing', files, bytes);
    this.timer = setInterval(() => {
      if (position.batch === 0) return;
      const { totalFiles, totalBytes, bytesPerSecond, bytes: copied } = meter.read('');
      const done = { files: Math.min(totalFiles, position.files), bytes: copied };
      this.emit({ type: 'progress', progress: { ...position, ...done, totalFiles, totalBytes, bytesPerSecond } });
    }, 100);
  }

  /** Decides about paths that could not leave their side. Throws to abort; what is not skipped is tried again. */
  async meet(troubles: { from: Side; problem: Problem }[]): Promise<void> {
    let pauseMs = 0;
    for (const { from, problem } of troubles) {
      const key = `${from}/${problem.path}`;
      const tries = this.retries.get(key) ?? 0;
      const reaction = await this.reactionTo(problem, tries);
      this.throwIfCancelled();
      if (reaction === 'retry') {
        this.retries.set(key, tries + 1);
        if (this.settings.onError === 'retry') pauseMs = Math.max(pauseMs, FIRST_PAUSE_MS * 4 ** tries);
      } else if (reaction === 'skip') {
        this.skipped[from].add(problem.path);
        this.addProblem({ ...problem, message: `${problem.message} It was skipped, and stays where it is.` });
      } else throw new Aborted(problem);
    }
    if (pauseMs > 0) await sleep(pauseMs, undefined, { signal: this.settings.signal }).catch(() => undefined);
  }

  addProblem(problem: Problem): void {
    this.report.problems.push(problem);
    this.emit({ type: 'problem', problem });
  }

  /** Enters what ended the call early. Wrong usage is the caller's to hear about, so it is thrown on. */
  halt(error: unknown): void {
    if (error instanceof UsageError) throw error;
    if (error instanceof Aborted) return error.problems.forEach((problem) => this.addProblem(problem));
    if (codeOf(error) === 'CANCELLED' || codeOf(error) === 'INTERRUPTED') {
      this.report.status = 'interrupted';
      return this.addProblem({ path: '', code: 'INTERRUPTED', message: 'The swap was interrupted.' });
    }
    if (error instanceof Halt) this.report.status = error.status;
    const where = (error as { path?: string }).path;
    const message = where === undefined ? messageOf(error) : `Cannot use ${where}: ${causeOf(error)}.`;
    this.addProblem({ path: '', code: codeOf(error), message, ...adviceOf(error) });
  }

  finish(): void {
    const { report } = this;
    clearInterval(this.timer);
    this.settings.signal?.removeEventListener('abort', this.cancel);
    if (report.status === 'ok' && report.problems.length > 0) report.status = 'problems';
    report.totals.milliseconds = Math.round(performance.now() - this.began);
  }

  private async reactionTo(problem: Problem, tries: number): Promise<Reaction> {
    const { onError } = this.settings;
    if (typeof onError === 'function') return onError(problem);
    return onError === 'retry' && tries >= MOST_RETRIES ? 'abort' : onError;
  }

  /** A listener that throws must not leave a swap half done, so its error becomes a problem. */
  private emit(event: SwapEvent): void {
    try {
      this.settings.onEvent?.(event);
    } catch (error) {
      const { problems } = this.report;
      if (problems.some(({ code }) => code === 'LISTENER_FAILED')) return;
      problems.push({ path: '', code: 'LISTENER_FAILED', message: `An event listener failed: ${messageOf(error)}` });
    }
  }
}

/** Ends the call with these problems. */
export class Aborted extends Error {
  readonly problems: Problem[];

  constructor(problems: Problem | Problem[]) {
    super();
    this.problems = [problems].flat();
  }
}
