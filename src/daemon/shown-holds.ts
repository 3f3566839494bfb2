import { UsageError } from '../model/report/problem.js';
import type { Service } from './service.js';

/** What the user was last told of each held pair, so that `approve` never covers more than that. */
export class ShownHolds {
  private readonly shown = new Map<string, string | undefined>();

  constructor(private readonly service: Service) {
    service.on('event', (event) => {
      if (event.type !== 'state') return;
      // The first word of a hold goes out as a notification.
      if (event.state === 'held' && !this.shown.has(event.pair)) this.shown.set(event.pair, event.reason);
      if (event.state === 'idle' || event.state === 'error') this.shown.delete(event.pair);
    });
  }

  /** Of one pair, or of all. */
  noteStatusShown(only?: string): void {
    for (const { name, state, reason } of this.service.status().pairs)
      if (state === 'held' && name === (only ?? name)) this.shown.set(name, reason);
  }

  /** Refuses once if the plan has changed since it was shown, and shows it. */
  approve(name: string): void {
    const { state, reason } = this.service.status().pairs.find((pair) => pair.name === name) ?? {};
    const isNews = state === 'held' && reason !== this.shown.get(name);
    if (!isNews) return this.service.approve(name);
    this.shown.set(name, reason);
    throw new UsageError(
      `Not approved, since the plan of ${name} has changed. Approve again to accept this one. ${reason}`,
    );
  }
}
