import prettyBytes from 'pretty-bytes';
import { idOf, Tracker } from '../apply/tracker.js';
import type { Entry, Tally } from '../model/entry.js';
import { Halt, type Note } from '../model/problem.js';
import { isDestructive, type FileSummary, type ProposedChange } from '../model/report.js';
import type { Settings } from '../model/settings.js';
import { opposite, SIDES, type Sides } from '../model/side.js';
import type { Step } from '../model/step.js';
import { counted } from '../model/text.js';
import { isLoss, isTooMuch, lossesOf } from '../plan/brake.js';
import type { Run } from './run.js';

export type BeforeChange = (change: ProposedChange) => boolean | void | Promise<boolean | void>;

export interface Consent {
  /** May return `false` to leave a change for a later run. */
  beforeChange?: BeforeChange;
  /** The steps of a held plan that were approved. */
  approved?: ReadonlySet<string>;
  /** What each side has lost lately, which counts together with this run. */
  recent?: Sides<Tally>;
}

function summaryOf(entry: Entry | undefined): FileSummary | undefined {
  return entry && { kind: entry.kind as FileSummary['kind'], size: entry.size, mtimeMs: entry.mtimeMs };
}

export function proposalOf({ change, side, operation, counterpart }: Step): ProposedChange | undefined {
  const origin = operation.type === 'write' && 'root' in operation.origin ? operation.origin.entry : undefined;
  const witness = 'witness' in operation ? operation.witness?.entry : undefined;
  return (
    change && {
      ...change,
      [side]: summaryOf(operation.expected),
      [opposite(side)]: summaryOf(origin ?? witness ?? counterpart),
    }
  );
}

/** Why the plan must wait for someone's say-so, if it must. */
export function holdOf(
  steps: readonly Step[],
  sizes: Sides<Tally>,
  settings: Settings,
  consent: Consent,
  hasBegun = false,
): Halt | undefined {
  if (settings.force) return undefined;
  const isNew = (step: Step): boolean => !consent.approved?.has(idOf(step));
  const way = `Nothing ${hasBegun ? 'more ' : ''}was changed. Look with --dry-run, then run with --force, or approve the pair.`;
  const losses = lossesOf(steps);
  for (const side of SIDES.filter((one) => steps.some((step) => step.side === one && isLoss(step) && isNew(step)))) {
    const recent = consent.recent?.[side] ?? { files: 0, bytes: 0 };
    const plus = ({ files, bytes }: Tally): Tally => ({ files: files + recent.files, bytes: bytes + recent.bytes });
    if (!isTooMuch(plus(losses[side]), plus(sizes[side]), settings.maxDelete)) continue;
    const what = `${losses[side].files} of the ${counted(sizes[side].files, 'file')} in ${settings[side]}`;
    const earlier = recent.files > 0 ? `, after ${recent.files} in the last ten minutes` : '';
    return new Halt(
      'held',
      'HELD',
      `Held: this run would delete or empty ${what} (${prettyBytes(losses[side].bytes)})${earlier}. ${way}`,
    );
  }
  if (!settings.confirm || consent.beforeChange) return undefined;
  const waiting = steps.filter((step) => step.change && (settings.confirm === 'all' || isDestructive(step.change)));
  if (!waiting.some(isNew)) return undefined;
  return new Halt(
    'held',
    'UNCONFIRMED',
    `Held: ${counted(waiting.length, 'change')} to confirm, and nobody to ask. ${way}`,
  );
}

/** Asks about each change once in a run, and not about those that an earlier answer has ruled out. Returns the refusals. */
export async function askAbout(
  steps: readonly Step[],
  ask: BeforeChange,
  answers: Map<string, boolean>,
  run: Run,
): Promise<Note[]> {
  const tracker = new Tracker();
  const declined: Note[] = [];
  for (const step of steps) {
    const proposal = proposalOf(step);
    if (!proposal || !tracker.admits(step)) continue;
    if (!answers.has(idOf(step))) answers.set(idOf(step), (await ask(proposal)) !== false);
    run.throwIfCancelled();
    if (answers.get(idOf(step))) continue;
    tracker.block(step);
    const { path } = proposal;
    declined.push({ path, code: 'DECLINED', message: `${path} is left for the next run: the change was declined.` });
  }
  return declined;
}
