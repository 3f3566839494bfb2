import type { PairEvent } from '../library/synchronizer.js';
import { counted } from '../model/text.js';
import { notify } from './notification.js';

/** A problem that is over sooner than this is not worth disturbing anyone. */
const LASTING_MS = 60_000;

/** Decides what deserves a desktop notification: a hold, new conflicts and a lasting problem, each once. */
export class Alerts {
  private readonly held = new Set<string>();
  private readonly troubled = new Map<string, NodeJS.Timeout>();

  constructor(private readonly raise = notify) {}

  hear(event: PairEvent): void {
    const { pair } = event;
    if (event.type === 'report' && event.report.status !== 'held') {
      const conflicts = event.report.changes.filter(({ action }) => action === 'conflict');
      const title = `${pair}: ${counted(conflicts.length, 'conflict')}`;
      if (conflicts[0]) this.raise(title, `Both versions of ${conflicts[0].path} were kept.`);
    }
    if (event.type !== 'state' || event.state === 'scanning' || event.state === 'syncing') return;
    const { state, reason = '' } = event;
    if (state === 'held' && !this.held.has(pair)) this.raise(`${pair} is held`, reason);
    if (state === 'held') this.held.add(pair);
    else if (state === 'idle' || state === 'error') this.held.delete(pair);
    if (state !== 'error') this.calm(pair);
    else if (!this.troubled.has(pair)) {
      this.troubled.set(pair, setTimeout(() => this.raise(`${pair} has a problem`, reason), LASTING_MS).unref());
    }
  }

  forget(pair: string): void {
    this.held.delete(pair);
    this.calm(pair);
  }

  private calm(pair: string): void {
    clearTimeout(this.troubled.get(pair));
    this.troubled.delete(pair);
  }
}
