import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { withServices } from '../../container.js';
import type { Service } from '../../daemon/service.js';
import { idOf } from '../../engine/apply/tracker.js';
import { proposalOf } from '../../engine/run/consent.js';
import type { Orders } from '../../engine/run/orders.js';
import type { Observer } from '../../engine/run/run.js';
import { Runner, type Result } from '../../engine/run/runner.js';
import { eventLog } from '../../library/event-log.js';
import { recordSync } from '../../library/pair-record.js';
import { refuseContradictions } from '../../model/options/contradictions.js';
import type { SavedPair } from '../../model/options/options.js';
import { toSettings, type Settings } from '../../model/options/settings.js';
import type { SyncEvent } from '../../model/report/event.js';
import { adviceOf, messageOf, UsageError } from '../../model/report/problem.js';
import type { FileSummary, ProposedChange, Report } from '../../model/report/report.js';
import { counted } from '../../model/text.js';
import { operation, text, type Setting } from '../operation.js';
import { forPage } from '../page/advice.js';

/** A preview as the page got it. A run from it makes these changes and no others. */
interface Shown {
  id: string;
  pair: SavedPair;
  settings: Settings;
  rows: { step: string; looks: string }[];
  expiry: NodeJS.Timeout;
}

const KEPT_MS = 3_600_000;
const BUSY_TRIES = 50;

/** The latest preview of each pair. */
const shown = new Map<string, Shown>();

function forget(name: string): void {
  clearTimeout(shown.get(name)?.expiry);
  shown.delete(name);
}

/** A change together with the files that it is about, so that it no longer counts as shown once one is edited. */
function looksOf({ side, action, path, from, source, destination }: ProposedChange): string {
  const stampOf = (file?: FileSummary): unknown => (file?.kind === 'file' ? [file.size, file.mtimeMs] : file?.kind);
  // A conflict copy is named after the moment of its run, which the preview could not know.
  const timeless = path.replace(/\.conflict-\d{8}-\d{6}(-\d+)?/g, '.conflict');
  return JSON.stringify([side, action, timeless, from, stampOf(source), stampOf(destination)]);
}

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

/** Keeps the service off the pair during the run, and afterwards too if it would undo the user's choice at once. */
async function runShown({ pair, settings, rows }: Shown, choice: Choice, setting: Setting): Promise<void> {
  const [{ service, board }, { name }] = [setting, pair];
  const isEnabled = pair.enabled !== false;
  const wasPaused = service.status().pairs.some((one) => one.name === name && one.state === 'paused');
  const ticked = new Set(rows.flatMap(({ looks }, index) => (choice.skipped.has(index) ? [] : looks)));
  const approved = choice.approve ? new Set(rows.map(({ step }) => step)) : undefined;
  const log = eventLog(settings.logFile);

  const handBack = async ({ status, problems }: Report): Promise<void> => {
    const until = isEnabled ? 'stays paused until you resume it' : 'stays disabled until you enable it';
    const problem = problems.find(({ path }) => path === '');
    const cause = problem && forPage(problem);
    const left = choice.skipped.size > 0 ? `${counted(choice.skipped.size, 'change')} left for later.` : undefined;
    const staysOff = left !== undefined || status === 'interrupted' || (cause !== undefined && !isEnabled);
    if (staysOff) return board.remark(name, { note: `${cause ?? left} The pair ${until}.` });
    board.remark(name, { note: cause });
    if (!isEnabled && choice.enable) await service.savedPairs.edit(name, { enabled: undefined });
    await service.reload();
    if (isEnabled ? !wasPaused : choice.enable) service.resume(name);
  };

  await board.work(name, async (observer) => {
    if (isEnabled) service.pause(name, true);
    service.makeWay();
    const { report } = await runOnce(service, settings, {
      ...observer,
      onEvent: (event: SyncEvent) => (log(event), observer.onEvent?.(event)),
      approved,
      beforeChange: (change) => ticked.has(looksOf(change)),
    });
    recordSync(service.home, report);
    await handBack(report);
    return report;
  });
}

const flag = z.boolean().default(false);

export const previewing = {
  preview: operation({ pair: text, create: flag, reset: flag }, async ({ pair: name, ...once }, setting) => {
    const pair = setting.service.savedPairs.find(name);
    const settings = toSettings({ ...pair, ...once });
    refuseContradictions(settings);
    const { report, pending } = await runOnce(
      setting.service,
      { ...settings, dryRun: true },
      { signal: setting.signal, wantsSteps: true },
    );
    const changes = pending.flatMap((step) => proposalOf(step) ?? []);
    const rows = pending.map((step, index) => ({ step: idOf(step), looks: looksOf(changes[index] as ProposedChange) }));
    const id = randomUUID();
    if (!setting.signal.aborted) {
      forget(pair.name);
      shown.set(pair.name, { id, pair, settings, rows, expiry: setTimeout(forget, KEPT_MS, pair.name).unref() });
    }
    const { status, problems, notes, differences } = report;
    return { id, changes, status, problems, notes, differences };
  }),

  /** Puts back the files that the brake holds the plan for. The pair's card shows the run. */
  reject: operation({ pair: text }, async ({ pair: name }, { service, board }) => {
    const pair = service.savedPairs.find(name);
    const settings = toSettings(pair);
    refuseContradictions(settings);
    const log = eventLog(settings.logFile);
    const { status, problems } = await board.work(pair.name, async (observer) => {
      service.makeWay();
      const onEvent = (event: SyncEvent): void => (log(event), observer.onEvent?.(event));
      const { report } = await runOnce(service, settings, { ...observer, onEvent, rejects: true });
      recordSync(service.home, report);
      return report;
    });
    forget(pair.name);
    if (pair.enabled !== false && status !== 'interrupted') service.syncNow(pair.name);
    return { status, problems };
  }),

  /** Answers at once. The pair's card shows the run, and what came of it. */
  runPreview: operation(
    { pair: text, preview: text, skipped: z.array(z.int().nonnegative()), approve: flag, enable: flag },
    ({ pair: name, preview, skipped, ...choice }, setting) => {
      const pair = setting.service.savedPairs.find(name);
      const seen = shown.get(pair.name);
      if (seen?.id !== preview || JSON.stringify(seen.pair) !== JSON.stringify(pair)) {
        throw new UsageError('This preview is out of date. Look again.', 'preview');
      }
      setting.board.refuseIfWorking(pair.name);
      forget(pair.name);
      runShown(seen, { ...choice, skipped: new Set(skipped) }, setting).catch((error: unknown) =>
        setting.board.remark(pair.name, { note: forPage({ message: messageOf(error), ...adviceOf(error) }) }),
      );
    },
  ),
};
