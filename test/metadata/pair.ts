import { join } from 'node:path';
import { expect } from 'vitest';
import type { Orders } from '../../src/engine/run/orders.js';
import { Runner } from '../../src/engine/run/runner.js';
import type { OnceOptions, PairOptions } from '../../src/model/options/options.js';
import { toSettings } from '../../src/model/options/settings.js';
import { undo } from '../../src/recover/undo.js';
import { lent } from '../property/life/lent.js';
import { Agents, servicesWith } from '../support/agent.js';
import { actions } from '../support/outcome.js';
import { put, rig } from '../support/rig.js';

type Options = PairOptions & OnceOptions;

/** A pair that is synced in this process with these options. The root that `far` names is served by an agent. */
export function pairWith(usual: Options, far?: 'a' | 'b', farEnv: NodeJS.ProcessEnv = {}) {
  const r = rig();
  // On another machine the agent has no koffi.
  const agents = new Agents({ env: { TWINFOLD_NATIVE: '0', ...farEnv } });
  const hostOf = (path: string) => (far && `${path}/`.startsWith(`${r[far]}/`) ? 'far' : undefined);
  const services = servicesWith(r.home, agents, agents.at(hostOf));
  lent.set(r.home, services);
  const folders = { source: r.a, destination: r.b, retries: 0 };

  async function sync(options: Options = {}, orders: Orders = {}) {
    const settings = toSettings({ ...folders, force: true, ...usual, ...options });
    const { report } = await services.resolve(Runner).sync(settings, orders);
    expect(report.problems).toEqual([]);
    return report;
  }

  /** Syncs, and sees that a second run has nothing to do. */
  async function settle(options: Options = {}) {
    const report = await sync(options);
    const again = await sync(options);
    expect([actions(again), again.notes]).toEqual([[], []]);
    return report;
  }

  return {
    ...{ rig: r, a: r.a, b: r.b, folders, sync, settle },
    inA: (path: string) => join(r.a, path),
    inB: (path: string) => join(r.b, path),
    both: (path: string) => [join(r.a, path), join(r.b, path)],
    put: (files: Record<string, string>) => put(r.a, files, 9000),
    /** As for two bare folders, with none of the options. */
    async undo() {
      const report = await undo(folders, { home: r.home });
      expect(report.problems).toEqual([]);
      return report;
    },
  };
}
