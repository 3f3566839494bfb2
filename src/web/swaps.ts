import { swap } from '../library/swap.js';
import { adviceOf, messageOf, UsageError, type Problem } from '../model/report/problem.js';
import type { Reaction, SwapOptions } from '../swap/options.js';
import type { SwapEvent, SwapProgress, SwapReport } from '../swap/report.js';

/** The swap that a page has started, while it runs and until its result is dismissed. */
export interface SwapView extends Pick<SwapOptions, 'a' | 'b' | 'action'> {
  progress?: SwapProgress;
  /** It waits for someone to say what to do about this. */
  question?: Problem;
  result?: Pick<SwapReport, 'status' | 'outcome' | 'problems' | 'notes'>;
}

/** Runs one swap at a time. It goes on if the page is closed. */
export class Swaps {
  view?: SwapView;
  private running?: { stop: AbortController; done: Promise<void> };
  private reply?: (reaction: Reaction) => void;

  constructor(private readonly onChange: () => void) {}

  start(options: SwapOptions): void {
    if (this.running) throw new UsageError('A swap is running already. Wait for it, or cancel it.');
    const view: SwapView = (this.view = { a: options.a, b: options.b, action: options.action });
    const stop = new AbortController();
    const onEvent = (event: SwapEvent): void => {
      if (event.type === 'progress') this.update(view, { progress: event.progress });
    };
    const onError = (question: Problem): Promise<Reaction> | Reaction => {
      if (stop.signal.aborted) return 'abort';
      this.update(view, { question });
      return new Promise((resolve) => (this.reply = resolve));
    };
    const done = swap({ ...options, signal: stop.signal, onEvent, onError })
      .then(({ status, outcome, problems, notes }) => ({ status, outcome, problems, notes }))
      .catch((error: unknown): SwapView['result'] => {
        const problems = [{ path: '', code: 'ERROR', message: messageOf(error), ...adviceOf(error) }];
        return {
          status: 'problems',
          outcome: options.action === 'run' ? 'unchanged' : 'unfinished',
          problems,
          notes: [],
        };
      })
      .then((result) => {
        this.running = undefined;
        this.update(view, { result, progress: undefined });
      });
    this.running = { stop, done };
    this.onChange();
  }

  answer(reaction: Reaction): void {
    this.reply?.(reaction);
    this.reply = undefined;
    if (this.view) this.update(this.view, { question: undefined });
  }

  /** Stops it where it is. Resolves once it has. */
  async cancel(): Promise<void> {
    const { running } = this;
    running?.stop.abort();
    this.answer('abort');
    await running?.done;
  }

  dismiss(): void {
    if (!this.running) this.view = undefined;
    this.onChange();
  }

  private update(view: SwapView, news: Partial<SwapView>): void {
    Object.assign(view, news);
    this.onChange();
  }
}
