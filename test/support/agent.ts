import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { createContainer } from '../../src/container.js';
import { offline } from '../../src/model/report/problem.js';
import { LOCATOR, type Locator } from '../../src/root/remote/remotes.js';
import type { Wire } from '../../src/root/remote/wire.js';
import { Link, Meter } from './link.js';
import { project } from './rig.js';

export const agentFile = join(project, 'dist', 'agent.cjs');
export const FAR = 'far:';

/** Agents in child processes, each behind a `Link`. */
export class Agents {
  readonly meter = new Meter();
  readonly links = new Set<Link>();
  isReachable = true;

  constructor(private readonly options: { file?: string; cwd?: string; env?: NodeJS.ProcessEnv } = {}) {}

  /** For locations that start with `far:`. */
  readonly prefixed: Locator = (location) =>
    location.startsWith(FAR)
      ? { host: 'far', path: location.slice(FAR.length), locationOf: (path) => FAR + path, dial: this.dial }
      : undefined;

  /** For ordinary paths. Those that `hostOf` gives a host are far. */
  at(hostOf: (path: string) => string | undefined): Locator {
    return (path) => {
      const host = hostOf(path);
      return host === undefined ? undefined : { host, path, locationOf: (other) => other, dial: this.dial };
    };
  }

  /** Ends every agent with no chance to tidy up. */
  kill() {
    for (const { child } of this.links) child.kill('SIGKILL');
    return Promise.all([...this.links].map(({ exit }) => exit));
  }

  /** Cuts every link, and waits for the agents to end by themselves. */
  hangUp() {
    for (const link of this.links) link.cut();
    return this.exitsAfterCut();
  }

  /** Waits for the end of the agents whose links are cut. */
  exitsAfterCut() {
    return Promise.all([...this.links].filter(({ state }) => state === 'cut').map(({ exit }) => exit));
  }

  private readonly dial = async (): Promise<Wire> => {
    if (!this.isReachable) throw offline('far', 'does not answer');
    const { file = agentFile, cwd, env } = this.options;
    const child = spawn(process.execPath, [file], {
      cwd,
      env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env },
    });
    const link = new Link(child, this.meter);
    this.links.add(link);
    void link.exit.then(() => this.links.delete(link));
    return link.wire;
  };
}

/** A home's services with this locator. They and the agents end with the test. */
export function servicesWith(home: string, agents: Agents, locator = agents.prefixed) {
  const services = createContainer({ home }).registerInstance(LOCATOR, locator);
  onTestFinished(async () => {
    await services.dispose();
    await agents.kill();
  });
  return services;
}
