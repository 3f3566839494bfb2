// V8's defaults suit a program that has memory and cores to spare. Its flags hold for a whole process, so they are set
// only in one that is twinfold's own. They are set late, since a thread takes longer to start once any is set.
import { availableParallelism } from 'node:os';
import { setFlagsFromString } from 'node:v8';

/** Left alone, the heap grows to several times what is in use. */
const FOR_MEMORY = ['--heap-growing-percent=20'];
/** Helper threads and a more thorough compiler would take their time from the threads that copy. */
const FOR_FEW_CORES = ['--no-parallel-scavenge', '--no-turbo-inlining'];
/** A later V8 may have dropped a flag, and would then complain on the terminal. */
const NEWEST_V8 = 14;

const LONG_RUN = { milliseconds: 500, paths: 10_000 };

let isAllowed = false;

function tune(): void {
  const flags = [...FOR_MEMORY, ...(availableParallelism() <= 2 ? FOR_FEW_CORES : [])];
  if (isAllowed) for (const flag of flags) setFlagsFromString(flag);
  isAllowed = false;
}

export function tuneOnceLong(): void {
  isAllowed = parseInt(process.versions.v8) <= NEWEST_V8;
  setTimeout(tune, LONG_RUN.milliseconds).unref();
}

/** Is told how many paths a run has listed, since planning them keeps any timer waiting. */
export function tuneFor(paths: number): void {
  if (paths >= LONG_RUN.paths) tune();
}
