import { randomUUID } from 'node:crypto';
import { idOf } from '../engine/apply/tracker.js';
import { choiceKeyOf } from '../engine/plan/choices.js';
import type { Choices } from '../engine/plan/rules.js';
import { proposalOf } from '../engine/run/consent.js';
import { timeless } from '../model/conflict-name.js';
import type { SavedPair } from '../model/options/options.js';
import type { Settings } from '../model/options/settings.js';
import { UsageError } from '../model/report/problem.js';
import type { FileSummary, ProposedChange } from '../model/report/report.js';
import { opposite, type Side } from '../model/side.js';
import type { Step } from '../model/step.js';

export interface Proposal extends ProposedChange {
  /** Whether it can be made to go the other way, or does so already. */
  reversal?: 'possible' | 'made';
}

interface Row {
  change: Proposal;
  step: string;
  /** Its key in `Choices`. */
  choice?: string;
}

/** A preview as the page got it. A run from it makes these changes and no others. */
export interface Shown {
  id: string;
  pair: SavedPair;
  settings: Settings;
  choices: Choices;
  rows: Row[];
}

const KEPT_MS = 3_600_000;

/** A change together with the files that it is about, so that it no longer counts as shown once one is edited. */
export function looksOf({ side, action, path, from, source, destination }: ProposedChange): string {
  const stampOf = (file?: FileSummary): unknown =>
    file?.kind === 'folder' ? 'folder' : file && [file.kind, file.size, file.mtimeMs];
  return JSON.stringify([side, action, timeless(path), from, stampOf(source), stampOf(destination)]);
}

export function previewOf(pair: SavedPair, settings: Settings, choices: Choices, steps: Step[]): Shown {
  const rows = steps.map((step): Row => {
    const change: Proposal = proposalOf(step) as ProposedChange;
    const choice = settings.mode === 'both' ? choiceKeyOf(step) : undefined;
    if (choice !== undefined) change.reversal = choices.get(choice) === opposite(step.side) ? 'made' : 'possible';
    return { change, step: idOf(step), choice };
  });
  return { id: randomUUID(), pair, settings, choices, rows };
}

/** The choices with these rows reversed. If any of them is reversed already, those go their first way again. */
export function choicesAfter({ rows, choices }: Shown, numbers: number[]): Map<string, Side> {
  const [next, chosen] = [new Map(choices), numbers.flatMap((number) => rows[number] ?? [])];
  const takesBack = chosen.some(({ change }) => change.reversal === 'made');
  for (const { choice, change } of chosen) {
    if (choice !== undefined && takesBack) next.delete(choice);
    else if (choice !== undefined) next.set(choice, change.side);
  }
  return next;
}

/** The latest preview of each pair. */
export class Previews {
  private readonly kept = new Map<string, { shown: Shown; expiry: NodeJS.Timeout }>();

  keep(shown: Shown): void {
    const { name } = shown.pair;
    this.forget(name);
    this.kept.set(name, { shown, expiry: setTimeout(() => this.forget(name), KEPT_MS).unref() });
  }

  find(pair: SavedPair, id: string): Shown {
    const shown = this.kept.get(pair.name)?.shown;
    if (shown?.id === id && JSON.stringify(shown.pair) === JSON.stringify(pair)) return shown;
    throw new UsageError('This preview is out of date. Look again.', 'preview');
  }

  forget(name: string): void {
    clearTimeout(this.kept.get(name)?.expiry);
    this.kept.delete(name);
  }
}
