import { claimOn } from '../../history/claims.js';
import { tryLock, type Lock } from '../../history/lock.js';
import { advise, unfinishedSwap } from '../../model/report/advice.js';
import { Halt } from '../../model/report/problem.js';
import type { RootStatus } from '../../model/root/status.js';
import type { Root, RootLock } from '../../root/root.js';

const busy = (root: string): Halt =>
  new Halt('busy', 'BUSY', advise({ code: 'wait', fact: `${root} is busy: another run is writing it.` }));

/** Takes the locks of all these roots, or none and throws `busy`. One run at a time writes a root. */
export function lockRoots(home: string, roots: readonly string[]): Lock {
  const held: Lock[] = [];
  const release = (): void => held.forEach((lock) => lock.release());
  try {
    for (const root of roots.toSorted()) {
      const lock = tryLock(home, `root ${root}`);
      if (!lock) throw busy(root);
      held.push(lock);
    }
  } catch (error) {
    release();
    throw error;
  }
  return { release };
}

/** As `lockRoots`, and for a far root also the lock on its own machine, where other computers see it. */
export async function lockWritten(home: string, roots: readonly Root[]): Promise<RootLock> {
  const paths = roots.map(({ path }) => path);
  const inHome = lockRoots(home, paths);
  const held: RootLock[] = [];
  const release = (): void => [inHome, ...held].forEach((lock) => lock.release());
  try {
    for (const root of roots) {
      const lock = await root.lock();
      if (!lock) throw busy(root.path);
      held.push(lock);
    }
  } catch (error) {
    release();
    throw error;
  }
  return { confirm: () => held.forEach((lock) => lock.confirm()), release };
}

/** Throws `busy` while a swap is unfinished in, above or below one of these roots. */
export function refuseClaimed(home: string, roots: readonly string[]): void {
  for (const root of roots) {
    const claim = claimOn(home, root);
    if (claim) throw new Halt('busy', 'CLAIMED', unfinishedSwap(claim.folders));
  }
}

/** As `refuseClaimed`, and also for a half-swapped drive that has come back at another path or from another computer. */
export function refuseSwapping(home: string, roots: readonly RootStatus[]): void {
  refuseClaimed(
    home,
    roots.map(({ path }) => path),
  );
  const root = roots.find((one) => one.present && one.swapping);
  if (!root) return;
  throw new Halt('busy', 'CLAIMED', advise({ code: 'finish-swap', fact: `${root.path} is in the middle of a swap.` }));
}
