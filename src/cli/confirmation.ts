import { createInterface } from 'node:readline/promises';
import prettyBytes from 'pretty-bytes';
import { UsageError } from '../model/problem.js';
import { isDestructive, type FileSummary, type ProposedChange } from '../model/report.js';
import { SIDES } from '../model/side.js';
import type { BeforeChange } from '../queue/consent.js';
import { describeChange } from './describe.js';
import type { Interruption } from './interruption.js';
import { warn } from './output.js';

export function requireTerminal(): void {
  if (process.stdin.isTTY && process.stderr.isTTY) return;
  throw new UsageError('--confirm needs a terminal to ask on. Use --dry-run to look first.', 'confirm');
}

export function describeFile(file: FileSummary | undefined): string {
  if (!file) return 'nothing';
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

/** Asks about each change on the terminal. Quitting keeps the answers so far, and leaves the rest for later. */
export function confirmation(which: 'all' | 'destructive', stop: Interruption, clear: () => void): BeforeChange {
  let forTheRest: boolean | undefined;
  return async (change: ProposedChange) => {
    if (forTheRest !== undefined) return forTheRest;
    if (which === 'destructive' && !isDestructive(change)) return true;
    clear();
    warn(describeChange(change, true));
    for (const side of SIDES) warn(`    ${`${side}:`.padEnd(13)}${describeFile(change[side])}`);
    const answer = await choose('  Do it? [y]es, [n]o, [a]ll, [q]uit: ', ['yes', 'no', 'all', 'quit'], stop.signal);
    if (answer === undefined) stop.interrupt();
    if (answer !== 'yes' && answer !== 'no') forTheRest = answer === 'all';
    return forTheRest ?? answer === 'yes';
  };
}
