import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { withServices } from '../../container.js';
import type { Job } from '../../daemon/jobs.js';
import type { Service } from '../../daemon/service.js';
import type { Orders } from '../../engine/run/orders.js';
import type { Observer } from '../../engine/run/run.js';
import { Runner, type Result } from '../../engine/run/runner.js';
import { recordSync } from '../../library/pair-record.js';
import { timeless } from '../../model/conflict-name.js';
import { refuseContradictions } from '../../model/options/contradictions.js';
import { toSettings, type Settings } from '../../model/options/settings.js';
import { adviceOf, messageOf } from '../../model/report/problem.js';
import type { Change, Report } from '../../model/report/report.js';
import type { Side } from '../../model/side.js';
import { counted } from '../../model/text.js';
import { operation, text, type Setting } from '../operation.js';
import { forPage } from '../page/advice.js';
import { choicesAfter, looksOf, previewOf, type Shown } from '../previews.js';

const BUSY_TRIES = 50;

function runOnce({ home }: Service, settings: Settings, orders: Orders & Observer): Promise<Result> {
  return withServices({ home }, async (services) => {
    // The service's own run of this pair has just been told to let go of the folders.
    for (let tries = 1; ; tries++) {
      const waitsOut = tries < BUSY_TRIES ? (['busy'] as const) : [];
      const before = tries === 1 ? settings.before : undefined;
      const result = await services.resolve(Runner).sync({ ...settings, before }, { ...orders, waitsOut });
      if (result.report.problems[0]?.code !== 'BUSY' || tries === BUSY_TRIES) return result;
      await sleep(200);
    }
  });
}

interface Choice {
  skipped: Set<number>;
  approve: boolean;
  enable: boolean;
}

/** What the pair's next run would make against the user's choice. */
function leftOver({ rows }: Shown, skipped: Set<number>, { changes }: Report): string | undefined {
  if (skipped.size > 0) return `${counted(skipped.size, 'change')} left for later.`;
  const placeOf = ({ side, path }: Change): string => `${side} ${timeless(path)}`;
  const made = new Set(changes.map(placeOf));
  const missed = rows.filter(({ change }) => change.reversal === 'made' && !made.has(placeOf(change)));
  return missed.length > 0 ? `${counted(missed.length, 'reversed change')} could not be made.` : undefined;
}

/** Keeps the service off the pair during the run, and afterwards too if it would undo the user's choice at once. */
async function runShown(shown: Shown, choice: Choice, { service, board }: Setting): Promise<void> {
  const { pair, settings, rows, choices } = shown;
  const [{ name }, isEnabled] = [pair, pair.enabled !== false];
  const wasPaused = service.status().pairs.some((one) => one.name === name && one.state === 'paused');
  const ticked = new Set(rows.flatMap(({ change }, index) => (choice.skipped.has(index) ? [] : looksOf(change))));
  const approved = choice.approve ? new Set(rows.map(({ step }) => step)) : undefined;

  /** Returns whether the pair is to go on. */
  const handBack = async (report: Report, job: Job): Promise<boolean> => {
    const until = isEnabled ? 'stays paused until you resume it' : 'stays disabled until you enable it';
    const problem = report.problems.find(({ path }) => path === '');
    const cause = problem && forPage(problem);
    const left = leftOver(shown, choice.skipped, report);
    const staysOff = left !== undefined || report.status === 'interrupted' || (cause !== undefined && !isEnabled);
    board.remark(name, { note: staysOff ? `${cause ?? left} The pair ${until}.` : cause });
    if (staysOff) return false;
    if (!isEnabled && choice.enable) await service.savedPairs.edit(name, { enabled: undefined });
    await service.reload();
    return isEnabled ? !wasPaused || job.wasResumed : choice.enable;
  };

  let goesOn = false;
  if (isEnabled) service.pause(name, true);
  await board.work(pair, 'the changes of a preview', async (job) => {
    const { report } = await runOnce(service, settings, {
      ...job.observer,
      approved,
      choices: choices.size > 0 ? choices : undefined,
      beforeChange: (change) => ticked.has(looksOf(change)),
    });
    recordSync(service.home, report);
    goesOn = (await handBack(report, job)) && !job.isPaused;
    return report;
  });
  if (goesOn) service.resume(name);
}

const flag = z.boolean().default(false);
const numbers = z.array(z.int().nonnegative());

export const previewing = {
  /** With `reverse`, it is planned again with those changes of an earlier preview going the other way. */
  preview: operation(
    {
      pair: text,
      create: flag,
      reset: flag,
      reverse: z.strictObject({ preview: text, changes: numbers }).optional(),
    },
    async ({ pair: name, reverse, ...once }, { service, board, signal }) => {
      const pair = service.savedPairs.find(name);
      const settings = toSettings({ ...pair, ...once });
      refuseContradictions(settings);
      const earlier = reverse && board.previews.find(pair, reverse.preview);
      const choices = earlier ? choicesAfter(earlier, reverse.changes) : new Map<string, Side>();
      const orders = { signal, wantsSteps: true, choices };
      const { report, pending } = await runOnce(service, { ...settings, dryRun: true }, orders);
      const shown = previewOf(pair, settings, choices, pending);
      // A choice that the plan could not follow must not take effect later, unasked.
      const unmet = shown.rows.flatMap(({ change, choice = '' }) =>
        choices.get(choice) === change.side ? choice : [],
      );
      const met = new Set(shown.rows.flatMap(({ change, choice }) => (change.reversal === 'made' ? choice : [])));
      const refused = unmet.filter((key) => !met.has(key) && choices.delete(key)).length;
      if (!signal.aborted) board.previews.keep(shown);
      const { status, problems, notes, differences } = report;
      const changes = shown.rows.map(({ change }) => change);
      return { id: shown.id, changes, refused, status, problems, notes, differences };
    },
  ),

  /** Puts back the files that the brake holds the plan for. The pair's card shows the run. */
  reject: operation({ pair: text }, async ({ pair: name }, { service, board }) => {
    const pair = service.savedPairs.find(name);
    const settings = toSettings(pair);
    refuseContradictions(settings);
    const { status, problems } = await board.work(pair, 'put back what a held plan would delete', async (job) => {
      const { report } = await runOnce(service, settings, { ...job.observer, rejects: true });
      recordSync(service.home, report);
      return report;
    });
    board.previews.forget(pair.name);
    if (pair.enabled !== false && status !== 'interrupted') service.syncNow(pair.name);
    return { status, problems };
  }),

  /** Answers at once. The pair's card shows the run, and what came of it. */
  runPreview: operation(
    { pair: text, preview: text, skipped: numbers, approve: flag, enable: flag },
    ({ pair: name, preview, skipped, ...choice }, setting) => {
      const { service, board } = setting;
      const pair = service.savedPairs.find(name);
      const shown = board.previews.find(pair, preview);
      service.jobs.refuseIfWorking(pair.name);
      board.previews.forget(pair.name);
      runShown(shown, { ...choice, skipped: new Set(skipped) }, setting).catch((error: unknown) =>
        board.remark(pair.name, { note: forPage({ message: messageOf(error), ...adviceOf(error) }) }),
      );
    },
  ),
};
