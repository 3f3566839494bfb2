import { factOf, type Advice } from '../../model/report/advice.js';
import type { Progress, SyncEvent } from '../../model/report/event.js';
import type { Problem } from '../../model/report/problem.js';
import type { Change, Report } from '../../model/report/report.js';
import { counted, printable } from '../../model/text.js';
import type { OutputFlags } from '../arguments/flags.js';
import { describeChange, describeEvent } from './describe.js';
import { say, warn } from './print.js';
import type { ProgressBar } from './progress-bar.js';

/** More than this many problems, notes or held changes are only counted, unless all were asked for. */
const MOST_SHOWN = 20;

/** Shows a run: a progress bar, deletions, conflicts and a summary on a terminal, and plain lines in a pipe. */
export class Reporter {
  private bar?: ProgressBar;
  private loading?: Promise<unknown>;
  private lines: string[] = [];
  private readonly listsChanges: boolean;
  /** How many more deletions and conflicts fit on the screen, above the summary and the prompt. */
  private room = Math.max(5, (process.stdout.rows || 24) - 4);
  private unlisted = { delete: 0, conflict: 0 };

  constructor(
    private readonly flags: OutputFlags,
    { listsChanges = !process.stdout.isTTY } = {},
  ) {
    this.listsChanges = listsChanges || flags.verbose === true;
  }

  readonly onEvent = (event: SyncEvent): void => {
    if (event.type === 'progress') this.showProgress(event.progress);
    else if (event.type === 'report') this.showReport(event.report);
    else if (event.type === 'state' && event.reason !== undefined) this.showWait(event.reason, event.advice);
    else if ('change' in event) this.showChange(event.change);
  };

  /** Draws the bar, if there is a terminal for it. Its libraries load only for a run that takes a while. */
  showProgress(progress: Progress, title?: string): void {
    if (!process.stderr.isTTY || this.flags.quiet || process.env.TERM === 'dumb') return;
    this.loading ??= import('./progress-bar.js').then(({ ProgressBar }) => (this.bar = new ProgressBar()));
    // The bar must be gone before a hook or a plugin prints, or clearing it would take their lines.
    if (progress.path === '') this.bar?.clear();
    else this.bar?.show(progress, title);
  }

  /** Takes the bar away and prints what is waiting, so that something else can be printed. */
  readonly clear = (): void => {
    this.bar?.clear();
    if (this.lines.length > 0) process.stdout.write(this.lines.join(''));
    this.lines = [];
  };

  /** As `clear`, at the end of a run. It counts what did not fit on the screen. */
  finish(): void {
    const counts = [counted(this.unlisted.delete, 'more deletion'), counted(this.unlisted.conflict, 'more conflict')];
    const more = counts.filter((count) => !count.startsWith('0 ')).join(' and ');
    if (more !== '') this.queueLine(`… and ${more}. "twinfold history" has them all.`);
    this.clear();
  }

  private showChange(change: Change): void {
    if (!this.listsChanges) {
      if (change.action !== 'delete' && change.action !== 'conflict') return;
      if (this.room-- <= 0) return void this.unlisted[change.action]++;
    }
    this.queueLine(describeChange(change, this.flags.verbose));
  }

  private queueLine(line: string): void {
    if (this.flags.json || this.flags.quiet) return;
    if (this.lines.push(`${printable(line)}\n`) === 1) setImmediate(this.clear);
  }

  private showWait(reason: string, advice?: Advice): void {
    this.clear();
    // The advice to use --wait has been taken.
    const fact = advice?.code === 'offline' || advice?.code === 'wait' ? factOf(advice) : reason;
    if (!this.flags.quiet) warn(`${fact} Waiting for it.`);
  }

  /** Shows the first few lines, and counts the rest. */
  showSome(lines: string[], noun: string, show: (line: string) => void, all = this.flags.verbose): void {
    for (const line of all ? lines : lines.slice(0, MOST_SHOWN)) show(line);
    if (all || lines.length <= MOST_SHOWN) return;
    show(`… and ${counted(lines.length - MOST_SHOWN, `more ${noun}`)}. --verbose shows all.`);
  }

  /** Lists the changes of a run that has not made them. */
  showPlan({ changes, dryRun }: Report): void {
    const isFull = dryRun || this.flags.verbose;
    const planned = changes.map((change) => describeChange(change, isFull));
    this.showSome(planned, 'change', (line) => this.queueLine(line), isFull);
  }

  private showReport(report: Report): void {
    const { json, quiet, verbose } = this.flags;
    if (report.dryRun || report.status === 'held') this.showPlan(report);
    this.finish();
    // A pattern that misses is told of only once, and may be letting a secret through.
    const told = json ? [] : report.notes.filter(({ code }) => !quiet || code === 'PATTERN_NEARLY_MATCHES');
    const notes = told.map((note) => describeEvent({ type: 'note', note }) ?? '');
    this.showSome(notes, 'note', warn);
    const linesOf = ({ message, stack }: Problem): string[] => [
      message,
      ...(verbose ? (stack?.split('\n') ?? []) : []),
    ];
    this.showSome(report.problems.flatMap(linesOf), 'problem', warn);
    const saysItAll = report.status !== 'ok' && report.status !== 'problems' && report.changes.length === 0;
    if (!json && !quiet && !saysItAll) say(describeEvent({ type: 'report', report }));
  }
}
