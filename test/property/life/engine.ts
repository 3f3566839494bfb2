import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { DependencyContainer } from 'tsyringe';
import { onTestFinished, vi } from 'vitest';
import { createContainer } from '../../../src/container.js';
import { Histories } from '../../../src/engine/session/histories.js';
import { Connection } from '../../../src/root/remote/connection.js';
import { LOCATOR } from '../../../src/root/remote/remotes.js';
import { Pool } from '../../../src/workers/pool.js';
import { Pools } from '../../../src/workers/pools.js';
import { Agents } from '../../support/agent.js';
import { isAtOrBelow } from '../snapshot.js';
import { imageOf, putBack, type Image } from './image.js';
import { lent } from './lent.js';
import { LINK_FAULTS, type LinkFault } from './link-faults.js';

const { controlFilesIn, VERSION_LENGTH } = createRequire(import.meta.url)('./worker/control-files.cjs');
export const HOMES = ['home1', 'home2'];

/** What `worker/preload.cjs` puts between the engine and the disk. */
export interface Conditions {
  clockAheadMs: number;
  /** The instant of the kill, which stops the home and every agent. Each write has one before it and one after it. */
  killAt?: number;
  /** Brings that kill forward to when a copy is this long. */
  killAtByte?: number;
  /** As `killAt`, but only the writes of agents count, and the home lives on. */
  killAgentAt?: number;
  /** What befalls the link that carries this byte, counted over all links in both directions. */
  link?: { fault: LinkFault; atByte: number };
  unreadable?: string;
  share?: { root: string; mount: number; lacks: string[] };
  stale?: Record<string, { copy: string; stamps: object } | null>;
  /** Called before each task, with whether no other is under way. */
  beforeTask?: (name: string, isIdle: boolean) => void;
}

/**
 * The services of both homes. They share one file thread for all stories, so that writes have the same order in a
 * replay. An agent serves one story after another, until it is lost.
 */
export function startEngine(dir: string) {
  const control = controlFilesIn(dirname(dir));
  const preload = fileURLToPath(new URL('worker/preload.cjs', import.meta.url));
  vi.stubEnv('NODE_OPTIONS', `--require ${JSON.stringify(preload)}`);
  vi.stubEnv('TWINFOLD_TEST_CONTROL', dirname(dir));

  let [nowMs, version] = [0, 0];
  let hosts: [root: string, host?: string][] = [];
  let present: { home: string; conditions: Conditions; atKill?: Image; lostCalls: string[] };
  const hasCome = (instant?: number) => instant !== undefined && control.instants.size() > instant;
  const tasks = new Set<Promise<unknown>>();
  // The main thread hears of nothing that follows a kill before its home has been noted as it was then.
  async function watched<T>(name: string, start: () => Promise<T>) {
    present.conditions.beforeTask?.(name, tasks.size === 0);
    const reply = start();
    tasks.add(reply);
    try {
      return await reply;
    } finally {
      tasks.delete(reply);
      if (hasCome(present.conditions.killAt)) present.atKill ??= imageOf(present.home);
    }
  }
  const thread = new Pool('files', 1);
  const [callThread, callAgent] = [thread.call.bind(thread), Connection.prototype.call];
  thread.call = (...task) => watched(task[0], () => callThread(...task));
  Connection.prototype.call = function (...task) {
    return watched(task[0], () => callAgent.apply(this, task)).catch((error) => {
      if (error === this.lost) present.lostCalls.push(task[0]);
      throw error;
    });
  };

  const pools = Object.assign(new Pools(), { files: thread });
  const agents = new Agents({ env: { TWINFOLD_TEST_AGENT: '1', TWINFOLD_NATIVE: '0' } });
  const locator = agents.at((path) => hosts.find(([root]) => isAtOrBelow(path, root))?.[1]);
  for (const home of HOMES.map((name) => join(dir, name))) {
    const services = createContainer({ home, clock: { now: () => nowMs } });
    lent.set(home, services.registerInstance(Pools, pools).registerInstance(LOCATOR, locator));
  }
  onTestFinished(async () => {
    vi.unstubAllEnvs();
    Connection.prototype.call = callAgent;
    await Promise.all([...[...lent.values()].map((services) => services.dispose()), pools.dispose()]);
    await agents.kill();
    lent.clear();
    for (const log of Object.values<{ close(): void }>(control)) log.close();
  });
  const closeHistories = () => lent.forEach((services) => services.resolve(Histories).dispose());

  function killNearEnd() {
    control.nearKill.add('.');
    present.atKill = imageOf(present.home);
  }

  /** Returns what ends the fault, waits for the agents that it has cost, and tells whether it struck. */
  function arm({ link }: Conditions) {
    let struck: Promise<unknown> | undefined;
    if (link)
      agents.meter.after(link.atByte, (one) => {
        struck = Promise.resolve(LINK_FAULTS[link.fault]({ link: one, agents, killNearEnd }));
      });
    return async () => {
      agents.meter.after(Infinity);
      await struck;
      agents.isReachable = true;
      for (const one of agents.links) one.recover();
      // An agent tidies up after its link is cut, and the next command must know that it has gone.
      if (struck) await agents.exitsAfterCut().then(() => setImmediate());
      return struck && link.fault;
    };
  }

  return {
    closeHistories,

    /** The time is far from every file's, so that `move` waits for none, and the same in a replay. */
    begin(roots: { path: string; host?: string }[]) {
      nowMs = 1.5e12;
      hosts = roots.map(({ path, host }) => [path, host]);
      closeHistories();
    },

    async perform<T>(home: string, conditions: Conditions, command: (services: DependencyContainer) => Promise<T>) {
      nowMs += 400;
      present = { home, conditions, lostCalls: [] };
      for (const log of Object.values<{ clear(): void }>(control)) log.clear();
      control.conditions.add(String(++version).padStart(VERSION_LENGTH) + JSON.stringify(conditions));
      const disarm = arm(conditions);
      const ending: { result?: T; error?: Error } = await command(lent.get(home)).then(
        (result) => ({ result }),
        (error) => ({ error }),
      );
      while (tasks.size > 0) await Promise.allSettled(tasks);
      const fault = (await disarm()) ?? (hasCome(conditions.killAgentAt) ? 'agentKilled' : undefined);
      const losses = { fault, lostCalls: fault && fault !== 'slow' ? present.lostCalls : [] };
      if (!present.atKill) return { ...ending, ...losses, killed: false };
      closeHistories();
      putBack(home, present.atKill);
      return { result: undefined, error: undefined, ...losses, killed: true };
    },
  };
}

export type Engine = ReturnType<typeof startEngine>;
