import { claimOn } from '../history/claims.js';
import { tryLock, type Lock } from '../history/lock.js';
import { Halt } from '../model/problem.js';
import type { Sighting } from '../root/sighting.js';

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

/** As `refuseClaimed`, and also for a half-swapped drive that has come back at another path or from another computer. */
export function refuseSwapping(home: string, roots: readonly Sighting[]): void {
  refuseClaimed(
    home,
    roots.map(({ path }) => path),
  );
  const root = roots.find((one) => one.present && one.swapping);
  const way = 'Finish it with "twinfold swap --resume", or take it back with "twinfold swap --revert".';
  if (root) throw new Halt('busy', 'CLAIMED', `${root.path} is in the middle of a swap. ${way}`);
}
