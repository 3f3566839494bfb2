import type { Progress, SyncEvent } from '../model/event.js';
import type { Report } from '../model/report.js';
import { counted, printable } from '../model/text.js';
import { describeChange, describeEvent } from './describe.js';
import type { OutputFlags } from './flags.js';
import { say, warn } from './output.js';
import type { ProgressBar } from './progress-bar.js';

/** More than this many problems, notes or held changes are only counted, unless all were asked for. */
const MOST_SHOWN = 20;

/** Shows a run: a progress bar and a short summary on a terminal, plain lines in a pipe. */
export class Reporter {
  private bar?: ProgressBar;
  private loading?: Promise<unknown>;
  private lines: string[] = [];
  private readonly listsChanges: boolean;

  constructor(
    private readonly flags: OutputFlags,
    { listsChanges = !process.stdout.isTTY } = {},
  ) {
    this.listsChanges = listsChanges || flags.verbose === true;
  }

  readonly onEvent = (event: SyncEvent): void => {
    if (event.type === 'progress') this.showProgress(event.progress);
    else if (event.type === 'report') this.showReport(event.report);
    else if (event.type === 'state' && event.reason !== undefined) this.showWait(event.reason);
    else if ('change' in event && (this.listsChanges || event.change.action === 'conflict')) {
      this.queueLine(describeChange(event.change, this.flags.verbose));
    }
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

  private queueLine(line: string): void {
    if (this.flags.json || this.flags.quiet) return;
    if (this.lines.push(`${printable(line)}\n`) === 1) setImmediate(this.clear);
  }

  private showWait(reason: string): void {
    this.clear();
    // The advice to use --wait has been taken.
    if (!this.flags.quiet) warn(`${reason.replace(/\. (Plug|Try again).*$/s, '.')} Waiting for it.`);
  }

  private showSome(lines: string[], noun: string, show: (line: string) => void, all = this.flags.verbose): void {
    for (const line of all ? lines : lines.slice(0, MOST_SHOWN)) show(line);
    if (all || lines.length <= MOST_SHOWN) return;
    show(`… and ${counted(lines.length - MOST_SHOWN, `more ${noun}`)}. --verbose shows all.`);
  }

  private showReport(report: Report): void {
    const { json, quiet, verbose } = this.flags;
    if (report.dryRun || report.status === 'held') {
      const planned = report.changes.map((change) => describeChange(change, report.dryRun || verbose));
      this.showSome(planned, 'change', (line) => this.queueLine(line), report.dryRun || verbose);
    }
    this.clear();
    const notes = quiet || json ? [] : report.notes.map((note) => describeEvent({ type: 'note', note }) ?? '');
    this.showSome(notes, 'note', warn);
    this.showSome(
      report.problems.map(({ message }) => message),
      'problem',
      warn,
    );
    const saysItAll = report.status !== 'ok' && report.status !== 'problems' && report.changes.length === 0;
    if (!json && !quiet && !saysItAll) say(describeEvent({ type: 'report', report }));
  }
}
