import { availableParallelism } from 'node:os';
import { Piscina } from 'piscina';
import { packageFile } from '../model/package.js';
import { TASKS_PER_FILE_THREAD } from '../model/root/capacity.js';

/** At least two, so that both roots are read at once. */
export const FILE_THREADS = availableParallelism() >= 8 ? 4 : 2;

const startedEarly = new Map<string, Piscina>();

/** Threads that run one of the built workers. One starts at once, and each further one when all are busy. */
export function startThreads(entry: string, threads: number): Piscina {
  const early = startedEarly.get(entry);
  startedEarly.delete(entry);
  if (early) return early;
  const tasks = entry === 'files' ? TASKS_PER_FILE_THREAD : 1;
  const piscina = new Piscina({
    filename: packageFile(`dist/${entry}-worker.cjs`),
    minThreads: 1,
    maxThreads: threads,
    idleTimeout: Infinity,
    concurrentTasksPerWorker: tasks,
    loadBalancer(_task, workers) {
      // Of equals the oldest, since a younger one may still be starting.
      const [least] = workers.toSorted((a, b) => a.currentUsage - b.currentUsage || a.id - b.id);
      // With no thread to take it, piscina starts another, and the task goes to whichever is free first.
      return least && least.currentUsage < (workers.length < threads ? 1 : tasks) ? least : null;
    },
    // With atomics an idle worker's timers and watchers freeze.
    atomics: 'disabled',
    recordTiming: false,
    execArgv: [],
    // A scan makes much short-lived garbage, which is quicker to reuse in a small space than to spread over new memory.
    resourceLimits: { maxYoungGenerationSizeMb: entry === 'files' ? 3 : 8 },
  });
  // An error between tasks, such as a plugin's stray timer, has already cost its thread. A new one takes over.
  return piscina.on('error', () => undefined);
}

/** A thread takes as long to start as all the rest of a command, so the two happen side by side. */
export function startFileThreadsEarly(): void {
  startedEarly.set('files', startThreads('files', FILE_THREADS));
}
