import { appendFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import type { Side } from '../model/side.js';
import { sideInSlot, type Slots } from './packing.js';
import { turned, type LoggedChange, type RunSummary } from './run-log.js';

/** A change that is about to be made. */
export interface Intent extends LoggedChange {
  /** The content that history had for the side that is written, if this deletes or replaces that. */
  recorded?: string;
}

/** What a run that was cut short had set out to do. */
export interface Unfinished {
  summary: RunSummary;
  intents: Intent[];
  /** The values that it gave, or was about to give, the markers' counters. */
  counters: number[];
}

type Line =
  | { version: 1; summary: RunSummary }
  | { counter: number }
  | { intents: Intent[] }
  /** New files, of which a first copy has many. */
  | { slot: 0 | 1; created: string[] };

function parseLine(text: string): Line | [] {
  try {
    return (JSON.parse(text) as Line | null) ?? [];
  } catch {
    // A kill may have cut the last line short. Nothing in it had begun.
    return [];
  }
}

/**
 * Lies beside a pair's history while a run makes changes, and names each before it is made. History learns only what is
 * on disk, so after a kill the journal is all that tells of the last changes.
 */
export class Journal {
  private readonly file: string;

  constructor(
    historyFile: string,
    private readonly slots: Slots,
  ) {
    this.file = `${historyFile}.pending`;
  }

  begin(summary: RunSummary): void {
    this.append({ version: 1, summary: { ...summary, problems: [] } });
  }

  announce(counter: number): void {
    this.append({ counter });
  }

  intend(side: Side, created: string[], intents: Intent[]): void {
    if (created.length > 0) this.append({ slot: this.slots[side], created });
    if (intents.length > 0) this.append({ intents: turned(intents, this.slots) });
  }

  read(): Unfinished | undefined {
    if (!existsSync(this.file)) return undefined;
    const lines = readFileSync(this.file, 'utf8').split('\n').flatMap(parseLine);
    const summary = lines.find((line) => 'summary' in line)?.summary;
    const intents = lines.flatMap((line): Intent[] => {
      if ('intents' in line) return turned(line.intents, this.slots);
      if (!('created' in line)) return [];
      const side = sideInSlot(this.slots, line.slot);
      return line.created.map((path) => ({ action: 'create', path, side, bytes: 0, kind: 'file' }));
    });
    return summary && { summary, intents, counters: lines.flatMap((line) => ('counter' in line ? line.counter : [])) };
  }

  remove(): void {
    rmSync(this.file, { force: true });
  }

  private append(line: Line): void {
    appendFileSync(this.file, `\n${JSON.stringify(line)}`, { mode: 0o600 });
  }
}
