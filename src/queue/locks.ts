import { claimOn } from '../history/claims.js';
import { tryLock, type Lock } from '../history/lock.js';
import { Halt } from '../model/problem.js';

/** Takes the locks of all these roots, or none and throws `busy`. One run at a time writes a root. */
export function lockRoots(home: string, roots: readonly string[]): Lock {
  const held: Lock[] = [];
  const release = (): void => held.forEach((lock) => lock.release());
  try {
    for (const root of roots.toSorted()) {
      const lock = tryLock(home, `root ${root}`);
      if (!lock)
        throw new Halt('busy', 'BUSY', `${root} is busy: another run is writing it. Try again, or run with --wait.`);
      held.push(lock);
    }
  } catch (error) {
    release();
    throw error;
  }
  return { release };
}

/** Throws `busy` while a swap is unfinished in, above or below one of these roots. */
export function refuseClaimed(home: string, roots: readonly string[]): void {
  for (const root of roots) {
    const claim = claimOn(home, root);
    if (claim) throw new Halt('busy', 'CLAIMED', claim.message);
  }
}
