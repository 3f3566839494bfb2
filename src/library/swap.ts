import { twinfoldHome } from '../config/home.js';
import { withServices } from '../container.js';
import { journalsAtHome } from '../swap/journal.js';
import { toSwapSettings, type SwapOptions } from '../swap/options.js';
import type { SwapReport } from '../swap/report.js';
import { Swapper } from '../swap/swapper.js';

/**
 * Exchanges the contents of two folders, or by default only simulates it. Whatever the outcome, it is in the report:
 * only wrong usage rejects, with the code `USAGE`.
 */
export async function swap({ home, ...options }: SwapOptions): Promise<SwapReport> {
  const settings = toSwapSettings(options);
  return withServices({ home }, (services) => services.resolve(Swapper).swap(settings));
}

/** The swaps that were begun from this home and are running or wait for a resume or a revert. No drive is touched. */
export function unfinishedSwaps({ home = twinfoldHome() }: { home?: string } = {}): { a: string; b: string }[] {
  return journalsAtHome(home).map(({ a, b }) => ({ a: a.path, b: b.path }));
}
