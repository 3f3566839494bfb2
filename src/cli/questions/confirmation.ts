import { createInterface } from 'node:readline/promises';
import prettyBytes from 'pretty-bytes';
import type { BeforeChange } from '../../engine/run/consent.js';
import { UsageError } from '../../model/report/problem.js';
import { isDestructive, type FileSummary, type ProposedChange } from '../../model/report/report.js';
import { opposite, SIDES } from '../../model/side.js';
import type { Interruption } from '../interruption.js';
import { describeChange } from '../output/describe.js';
import { hasTerminal, warn } from '../output/print.js';

export function describeFile(file: FileSummary | undefined): string {
  if (!file) return 'nothing';
  if (!['file', 'folder', 'link'].includes(file.kind)) return 'cannot be read';
  const time = new Date(file.mtimeMs).toLocaleString('sv');
  return `${file.kind === 'file' ? prettyBytes(file.size) : `a ${file.kind}`}, modified ${time}`;
}

/** Asks until the answer starts one of the choices. Nothing on Ctrl-C or at the end of input. */
export async function choose<T extends string>(
  question: string,
  choices: readonly T[],
  signal?: AbortSignal,
): Promise<T | undefined> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<undefined>((resolve) => terminal.once('close', () => resolve(undefined)));
  try {
    for (;;) {
      const answer = await Promise.race([terminal.question(question, { signal }).catch(() => undefined), closed]);
      if (answer === undefined) return undefined;
      const choice = choices.find((one) => answer.trim() !== '' && one.startsWith(answer.trim().toLowerCase()));
      if (choice) return choice;
    }
  } finally {
    terminal.close();
  }
}

/** Asks about changes on the terminal, one at a time. `all` and `quit` hold for every pair of the command. */
export class Confirmation {
  private forTheRest?: boolean;
  private asking: Promise<unknown> = Promise.resolve();

  /** Quitting keeps the answers so far, and leaves the rest for later. */
  constructor(
    private readonly stop: Interruption,
    private readonly onQuit?: () => void,
  ) {
    if (hasTerminal()) return;
    throw new UsageError('--confirm needs a terminal to ask on. Use --dry-run to look first.', 'confirm');
  }

  get hasQuit(): boolean {
    return this.forTheRest === false;
  }

  /** `clear` makes room on the terminal. */
  about(which: 'all' | 'destructive', clear: () => void): BeforeChange {
    // A conflict copy and a merge each have a second half on the other side, which is no question of its own.
    const halves = new Set<string>();
    return (change) => {
      const answer = this.asking.then(async () => {
        if (halves.delete(`${change.action} ${change.side} ${change.path}`)) return true;
        if (this.forTheRest !== undefined) return this.forTheRest;
        if (which === 'destructive' && !isDestructive(change)) return true;
        clear();
        if (!(await this.ask(change))) return false;
        if (change.copy !== undefined) halves.add(`create ${opposite(change.side)} ${change.copy}`);
        if (change.action === 'merge') halves.add(`merge ${opposite(change.side)} ${change.path}`);
        return true;
      });
      return (this.asking = answer);
    };
  }

  private async ask(change: ProposedChange): Promise<boolean> {
    warn(describeChange(change, true));
    for (const side of SIDES) warn(`    ${`${side}:`.padEnd(13)}${describeFile(change[side])}`);
    const choices = ['yes', 'no', 'all', 'quit'] as const;
    const answer = await choose('  Do it? [y]es, [n]o, [a]ll, [q]uit: ', choices, this.stop.signal);
    if (answer === undefined) {
      warn('');
      this.stop.interrupt();
    }
    if (answer !== 'yes' && answer !== 'no') this.forTheRest = answer === 'all';
    if (answer === 'quit') this.onQuit?.();
    return this.forTheRest ?? answer === 'yes';
  }
}
