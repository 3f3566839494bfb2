import { children } from '../model/children.js';

/** A thread that is stuck on a dead mount would keep the process for ever, even through `process.exit`. */
const DEADLINE_MS = 10_000;

export interface Interruption {
  signal: AbortSignal;
  /** Stops the work as Ctrl-C would. */
  interrupt(): void;
  /** Gives the signals back and lifts the deadline, for a command that goes on after the work has stopped. */
  release(): void;
}

/** Turns Ctrl-C and SIGTERM into an abort, so that a run can tidy up. A second one, or the deadline, ends the process. */
export function catchInterruption(): Interruption {
  const controller = new AbortController();
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  let deadline: NodeJS.Timeout | undefined;
  const release = (): void => {
    clearTimeout(deadline);
    for (const one of signals) process.off(one, onSignal);
  };
  const force = (name: NodeJS.Signals): void => {
    release();
    for (const end of children) end();
    process.kill(process.pid, name);
  };
  let firstMs = 0;
  function onSignal(name: NodeJS.Signals): void {
    // npm passes on a signal that the terminal has already sent, so two in one instant are one.
    if (controller.signal.aborted) return performance.now() - firstMs > 300 ? force(name) : undefined;
    firstMs = performance.now();
    deadline = setTimeout(force, DEADLINE_MS, name).unref();
    controller.abort();
  }
  for (const name of signals) process.on(name, onSignal);
  return { signal: controller.signal, interrupt: () => onSignal('SIGINT'), release };
}
