import prettyBytes from 'pretty-bytes';
import type { Tally } from '../../model/entry.js';
import { planningPairOf, type Settings } from '../../model/options/settings.js';
import { advise, type Loss } from '../../model/report/advice.js';
import { Halt, type Note } from '../../model/report/problem.js';
import { isDestructive, summaryOf, type Change, type ProposedChange } from '../../model/report/report.js';
import { onSides, opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { counted } from '../../model/text.js';
import { idOf, Tracker } from '../apply/tracker.js';
import { isLoss, isTooMuch, lossesOf, plus, type Stakes } from '../plan/brake.js';
import type { Context } from './orders.js';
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

export function proposalOf({ change, side, operation, counterpart }: Step): ProposedChange | undefined {
  const origin = operation.type === 'write' && 'side' in operation.origin ? operation.origin.entry : undefined;
  const precondition = 'precondition' in operation ? operation.precondition?.entry : undefined;
  const other = origin ?? precondition ?? counterpart;
  return (
    change && {
      ...change,
      [side]: operation.expected && summaryOf(operation.expected),
      [opposite(side)]: other && summaryOf(other),
    }
  );
}

/** A side whose losses were all approved has none at stake. */
export function stakesOf(steps: readonly Step[], sizes: Sides<Tally>, approved?: ReadonlySet<string>): Stakes {
  const open = SIDES.filter((side) =>
    steps.some((step) => step.side === side && isLoss(step) && !approved?.has(idOf(step))),
  );
  return { losses: lossesOf(steps.filter(({ side }) => open.includes(side))), sizes };
}

/** What counts together with a plan. A hold keeps that in history, so that neither a restart nor a one-off run releases the pair. */
export function recentLosses({ session, orders, memory }: Context): Sides<Tally> {
  const earlier = session.history.heldAfter() ?? orders.recent;
  return onSides((side) => plus(memory.lost[side], earlier?.[side]));
}

/** The first side of which the plan would take too much. */
export function brakedSide({ losses, sizes }: Stakes, settings: Settings, recent: Sides<Tally>): Side | undefined {
  return SIDES.find(
    (side) =>
      losses[side].files > 0 &&
      isTooMuch(plus(losses[side], recent[side]), plus(sizes[side], recent[side]), settings.maxDelete),
  );
}

function held(code: string, cause: string, hasBegun: boolean, loss?: Loss): Halt {
  const fact = `${cause} Nothing ${hasBegun ? 'more ' : ''}was changed.`;
  return new Halt('held', code, advise({ code: 'held', fact, ...(loss && { loss }) }));
}

/** Why the brake holds the plan, if it does. */
function brakeOn(stakes: Stakes, settings: Settings, recent: Sides<Tally>, hasBegun: boolean): Halt | undefined {
  const side = settings.force ? undefined : brakedSide(stakes, settings, recent);
  if (!side) return undefined;
  const { files, bytes } = stakes.losses[side];
  const what = `${files} of the ${counted(stakes.sizes[side].files, 'file')} in ${settings[side]}`;
  const earlier = recent[side].files > 0 ? `, after ${recent[side].files} in the last ten minutes` : '';
  const loss = { files, intact: settings[side], canPutBack: settings.mode === 'both' };
  return held('HELD', `this run would delete or empty ${what} (${prettyBytes(bytes)})${earlier}.`, hasBegun, loss);
}

/** Whether changes need to be confirmed where nobody can be asked. */
export function lacksAnswers({ confirm, force }: Settings, { beforeChange }: Consent): boolean {
  return !!confirm && !force && !beforeChange;
}

/** What the brake and `--confirm` go by: one plan, or the sum of a pass's pieces. */
export interface Proposal {
  stakes: Stakes;
  changes: () => readonly Change[];
  /** Those of them that may go ahead. */
  approved?: ReadonlySet<Change | undefined>;
}

/** Why the plan is held, if it is. The brake comes first. */
export function holdOn({ stakes, changes, approved }: Proposal, context: Context): Halt | undefined {
  const [{ settings }, hasBegun] = [context.session, context.run.changes.length > 0];
  const braked = brakeOn(stakes, settings, recentLosses(context), hasBegun);
  if (braked || !lacksAnswers(settings, context.orders)) return braked;
  const waiting = changes().filter((change) => settings.confirm === 'all' || isDestructive(change));
  if (waiting.every((change) => approved?.has(change))) return undefined;
  return held('UNCONFIRMED', `${counted(waiting.length, 'change')} to confirm, and nobody to ask.`, hasBegun);
}

/** Has history remember whether the brake holds the pair. */
export function noteHold(hold: Halt | undefined, { session: { settings, history }, orders }: Context): void {
  if (settings.dryRun) return;
  const isBraked = hold?.code === 'HELD';
  if (isBraked && !history.heldAfter()) history.setHeldAfter(orders.recent);
  if (hold || !orders.paths) history.setHeldPair(isBraked ? planningPairOf(settings) : undefined);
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
