import { swap } from '../../library/swap.js';
import { UsageError, type Problem } from '../../model/report/problem.js';
import { EXIT_CODES } from '../../model/report/report.js';
import type { Reaction } from '../../swap/options.js';
import type { SwapEvent, SwapReport } from '../../swap/report.js';
import type { OutputFlags } from '../arguments/flags.js';
import { catchInterruption } from '../interruption.js';
import { hasTerminal, warn } from '../output/print.js';
import { Reporter } from '../output/reporter.js';
import { showSwap } from '../output/swap-report.js';
import { choose } from '../questions/confirmation.js';

export interface SwapFlags extends OutputFlags {
  run?: boolean;
  resume?: boolean;
  revert?: boolean;
  reserve?: string;
  speed?: string;
  bwlimit?: string;
  onError?: Reaction | 'ask';
}

/** Makes one call, and tells whether the user stopped it from the keyboard. */
async function attempt(
  folders: { a: string; b: string },
  action: SwapReport['action'],
  flags: SwapFlags,
): Promise<{ report: SwapReport; byKeyboard: boolean }> {
  const { reserve, speed, bwlimit, onError = hasTerminal() ? 'ask' : 'abort' } = flags;
  const [reporter, stop] = [new Reporter(flags), catchInterruption()];
  let [isAsking, byKeyboard] = [false, false];
  const onKeyboard = (): void => void (byKeyboard = true);
  const ask = async ({ message }: Problem): Promise<Reaction> => {
    isAsking = true;
    reporter.clear();
    warn(message);
    const answer = await choose('  [r]etry, [s]kip it, or [a]bort? ', ['retry', 'skip', 'abort'], stop.signal);
    isAsking = false;
    if (answer === undefined && !stop.signal.aborted) {
      onKeyboard();
      stop.interrupt();
    }
    return answer ?? 'abort';
  };
  const onEvent = (event: SwapEvent): void => {
    if (event.type !== 'progress' || isAsking) return;
    const { batch, batches, from } = event.progress;
    const title = `Batch ${batch} of ${batches}, ${from === 'a' ? 'a → b' : 'b → a'}:`;
    reporter.showProgress({ ...event.progress, phase: 'syncing' }, title);
  };
  process.on('SIGINT', onKeyboard);
  // Once the signal has been heard, a second one must find no listener that would keep the process alive.
  stop.signal.addEventListener('abort', () => setImmediate(() => process.off('SIGINT', onKeyboard)));
  try {
    const options = { ...folders, action, reserve, speed, bwlimit, signal: stop.signal, onEvent };
    return { report: await swap({ ...options, onError: onError === 'ask' ? ask : onError }), byKeyboard };
  } finally {
    process.off('SIGINT', onKeyboard);
    stop.release();
    reporter.clear();
  }
}

/** Simulates or swaps, prints the result and sets the exit code. */
export async function swapFolders(a: string, b: string, flags: SwapFlags): Promise<void> {
  const action = (['run', 'resume', 'revert'] as const).find((one) => flags[one]) ?? 'simulate';
  if (flags.onError === 'ask' && action !== 'simulate' && !hasTerminal()) {
    throw new UsageError('--on-error ask needs a terminal to ask on. Choose abort, retry or skip.', 'onError');
  }
  const first = await attempt({ a, b }, action, flags);
  let { report } = first;
  const isStopped = report.status === 'interrupted';
  if (isStopped && first.byKeyboard && report.outcome === 'unfinished' && action !== 'revert' && hasTerminal()) {
    warn('');
    const answer = await choose('[s]top here and resume later, or [p]ut everything back? ', ['stop', 'put']);
    if (answer === 'put') ({ report } = await attempt({ a, b }, 'revert', flags));
  }
  showSwap(report, flags);
  // Even with everything put back, the swap that was asked for has not happened.
  process.exitCode = EXIT_CODES[isStopped && report.status === 'ok' ? 'interrupted' : report.status];
}
