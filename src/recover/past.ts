import { setTimeout } from 'node:timers/promises';
import type { DependencyContainer } from 'tsyringe';
import { withServices } from '../container.js';
import type { Observer, Run } from '../engine/run/run.js';
import { Runner } from '../engine/run/runner.js';
import { Upkeep } from '../engine/run/upkeep.js';
import { Histories } from '../engine/session/histories.js';
import { keysOf, locationOf } from '../engine/session/identity.js';
import type { Session } from '../engine/session/session.js';
import type { History } from '../history/history.js';
import { Places } from '../history/places.js';
import type { RunKind } from '../history/run-log.js';
import { isCorruption } from '../history/sqlite.js';
import type { Pair } from '../model/options/options.js';
import { toSettings, type Settings } from '../model/options/settings.js';
import type { Report } from '../model/report/report.js';
import type { Sides } from '../model/side.js';
import { HOME } from '../model/tokens.js';
import { ScanQueue } from '../queue/scan-queue.js';
import { Roots } from '../root/roots.js';

/** A saved pair has a name, and its mode is known. For two bare folders it is taken from their last run. */
export type NamedPair = Pair & { name?: string };

export interface Surroundings extends Observer {
  home?: string;
}

/** A pair's past, which can be read while its folders are away. */
export interface Past {
  services: DependencyContainer;
  /** With the mode, and the folders in the order, that the pair is synced in. */
  settings: Settings;
  history?: History;
}

const BUSY_PATIENCE_MS = 10_000;

async function findPast(services: DependencyContainer, pair: NamedPair): Promise<Past> {
  const given = toSettings(pair);
  const [home, histories] = [services.resolve<string>(HOME), services.resolve(Histories)];
  const looking = { ...given, mode: 'one-way' } as const;
  const { source, destination } = await services.resolve(Roots).statusOfPair(looking);
  const [first, second] = [source.present ? locationOf(source) : source.path, destination.path];
  const places = new Places(home);
  const [met, reversed] = [
    places.meeting({ source: first, destination: second }),
    places.meeting({ source: second, destination: first }),
  ];
  const found = source.present && destination.present ? keysOf({ source, destination }, looking, home) : {};
  const turned = reversed && { source: reversed.keys.destination, destination: reversed.keys.source };
  const keys = [found, met?.keys, turned].find(
    (one): one is Sides<string> => !!one?.source && !!one.destination && histories.exists(one as Sides<string>),
  );
  let history: History | undefined;
  try {
    history = keys && histories.stored(keys);
    history?.tally();
  } catch (error) {
    if (!isCorruption(error)) throw error;
    history = undefined;
  }
  if (pair.name !== undefined || pair.mode !== undefined) return { services, settings: given, history };
  // An unmarked source may be read-only, and must not get a marker from a look at the past.
  const last = history?.journal.read()?.summary ?? history?.runs.list({ limit: 1 })[0];
  const mode = last?.mode ?? (source.present && !source.marker ? 'one-way' : 'both');
  if (mode === 'both' || met || !reversed) return { services, settings: { ...given, mode }, history };
  return findPast(services, { ...pair, source: given.destination, destination: given.source, mode });
}

export function withPast<T>(pair: NamedPair, { home }: Surroundings, work: (past: Past) => T | Promise<T>): Promise<T> {
  return withServices({ home }, async (services) => work(await findPast(services, pair)));
}

/**
 * As `withPast`, with the last changes of a killed run entered in the log, if the pair can be opened. With `sweeps`, the
 * temporary files of that run are removed.
 */
export function withWholePast<T>(
  pair: NamedPair,
  surroundings: Surroundings & { sweeps?: boolean },
  work: (past: Past) => T | Promise<T>,
): Promise<T> {
  return withPast(pair, surroundings, async (past) => {
    const { services, settings, history } = past;
    const killed = history?.journal.read();
    if (!killed) return work(past);
    const paths = killed.intents.map(({ path }) => path);
    const tidy = async (session: Session, run: Run): Promise<void> => {
      if (!surroundings.sweeps) return;
      const sweep = await services.resolve(ScanQueue).leftoversAround(session, run, paths);
      await services.resolve(Upkeep).sweepUp(sweep, session, run);
    };
    await services
      .resolve(Runner)
      .perform('restore', { ...settings, mode: killed.summary.mode, dryRun: false }, {}, tidy);
    return work(await findPast(services, pair));
  });
}

/** Opens the pair to look at its trash or its conflict copies. Writes nothing, and throws if it is offline. */
export function lookAt<T>(
  { services, settings }: Past,
  observer: Observer,
  work: (session: Session, run: Run) => Promise<T>,
): Promise<T> {
  return services.resolve(Runner).look(settings, observer, work, 'restore');
}

/** A run that takes something back. It waits a little for its turn, since the service may be finishing a run. */
export async function performOn(
  { services, settings }: Past,
  kind: RunKind,
  observer: Observer,
  work: (session: Session, run: Run) => Promise<void>,
): Promise<Report> {
  const deadline = performance.now() + BUSY_PATIENCE_MS;
  for (;;) {
    const report = await services.resolve(Runner).perform(kind, settings, observer, work);
    if (report.problems[0]?.code !== 'BUSY' || performance.now() > deadline || observer.signal?.aborted) return report;
    await setTimeout(200);
  }
}
