import type { Selected } from '../../compare/selection.js';
import type { RunKind, RunSummary } from '../../history/run-log.js';
import type { Settings } from '../../model/options/settings.js';
import type { Differences } from '../../model/report/differences.js';
import { kindOf, type Progress, type SyncEvent } from '../../model/report/event.js';
import type { Note, Problem } from '../../model/report/problem.js';
import { adviceOf, causeOf, codeOf, Halt, interruption, messageOf, UsageError } from '../../model/report/problem.js';
import type { Change, Report, Status } from '../../model/report/report.js';
import { Control } from '../../model/root/control.js';
import { runIdAt } from '../../model/run-id.js';
import { Meter } from './meter.js';

export interface Observer {
  signal?: AbortSignal;
  onEvent?: (event: SyncEvent) => void;
  /** Lets the caller pause the run. */
  control?: Control;
}

/** One run in progress: its id, its controls, and the report that it is writing. */
export class Run {
  readonly id: string;
  readonly control: Control;
  /** Aborted when the run is cancelled. */
  readonly signal?: AbortSignal;
  changes: Change[] = [];
  problems: Problem[] = [];
  notes: Note[] = [];
  files = 0;
  differences?: Differences;
  /** The size of the versions that this run has put away. */
  trashedBytes = 0;
  /** Paths that were left alone for now, each with the time at which it is worth another look. */
  readonly revisits = new Map<string, number>();
  /** The plugins, once they are loaded. The built-in ones alone load only when a file has to be scored. */
  selection?: Selected[];
  /** For each plugin that merges, the patterns of its files. None stands for all files. */
  mergeable: string[][] = [];
  undid?: string;
  /** The path that progress shows. */
  path = '';
  private halted?: Status;
  private readonly began = performance.now();
  private readonly cancel = (): void => this.control.cancel();

  constructor(
    readonly settings: Settings,
    readonly timeMs: number,
    private readonly observer: Observer = {},
    readonly kind: RunKind = 'sync',
  ) {
    this.id = runIdAt(timeMs);
    this.control = observer.control ?? new Control();
    this.control.rate = settings.bwlimit ?? 0;
    this.signal = observer.signal;
    if (this.signal?.aborted) this.cancel();
    this.signal?.addEventListener('abort', this.cancel);
  }

  /** A listener that throws must not leave a run half done, so its error becomes a problem. */
  emit(event: SyncEvent): void {
    try {
      this.observer.onEvent?.(event);
    } catch (error) {
      if (this.problems.some(({ code }) => code === 'LISTENER_FAILED')) return;
      this.problems.push({
        path: '',
        code: 'LISTENER_FAILED',
        message: `An event listener failed: ${messageOf(error)}`,
      });
    }
  }

  get nowMs(): number {
    return this.timeMs + performance.now() - this.began;
  }

  throwIfCancelled(): void {
    if (this.control.cancelled) throw interruption();
  }

  made(change: Change): void {
    this.changes.push(change);
    this.emit({ type: kindOf(change), change });
  }

  /** Tells of progress while the work goes on. */
  async measuring<T>(
    phase: Progress['phase'],
    totalFiles: number,
    totalBytes: number,
    work: () => Promise<T>,
  ): Promise<T> {
    const meter = new Meter(this.control, phase, totalFiles, totalBytes);
    let hasTold = false;
    // What is left of the phase before is stale.
    this.control.currentPath.take();
    const tell = (path: string): void => {
      hasTold = true;
      this.emit({ type: 'progress', progress: meter.read(path) });
    };
    const timer = setInterval(() => tell((this.path = this.control.currentPath.take() ?? this.path)), 100);
    try {
      return await work();
    } finally {
      clearInterval(timer);
      if (hasTold) tell('');
    }
  }

  /** Enters what ended the run early. Wrong usage is the caller's to hear about, so it is thrown on. */
  halt(error: unknown): void {
    if (error instanceof UsageError) {
      this.release();
      throw error;
    }
    const halt = codeOf(error) === 'CANCELLED' ? interruption() : error;
    this.halted = halt instanceof Halt ? halt.status : 'problems';
    const where = (halt as { path?: string }).path;
    const message = where === undefined ? messageOf(halt) : `Cannot use ${where}: ${causeOf(halt)}.`;
    this.problems.push({ path: '', code: codeOf(halt), message, ...adviceOf(halt) });
  }

  get status(): Status {
    return this.halted ?? (this.problems.length > 0 ? 'problems' : 'ok');
  }

  summary(status: Status = this.status): RunSummary {
    const { changes, bytes, milliseconds } = this.totals();
    const { id: run, kind, undid, problems } = this;
    const time = new Date(this.timeMs).toISOString();
    return { run, time, kind, mode: this.settings.mode, status, undid, changes, bytes, milliseconds, problems };
  }

  report(): Report {
    const { id: run, status, changes, problems, notes, differences } = this;
    const { dryRun, source, destination, mode } = this.settings;
    const lists = { changes, problems, notes, ...(differences && { differences }) };
    return { version: 1, run, status, dryRun, source, destination, mode, ...lists, totals: this.totals() };
  }

  /** Tells of the problems, the notes and the report. */
  finish(announces = true): Report {
    this.release();
    if (!announces) return this.report();
    for (const problem of [...this.problems]) this.emit({ type: 'problem', problem });
    for (const note of this.notes) this.emit({ type: 'note', note });
    const report = this.report();
    this.emit({ type: 'report', report });
    return report;
  }

  private release(): void {
    this.signal?.removeEventListener('abort', this.cancel);
  }

  private totals(): Report['totals'] {
    const bytes = this.changes.reduce((sum, change) => sum + change.bytes, 0);
    const milliseconds = Math.round(performance.now() - this.began);
    return { files: this.files, changes: this.changes.length, bytes, milliseconds };
  }
}
