import { setImmediate } from 'node:timers/promises';
import { vi } from 'vitest';
import type { Agents } from '../../support/agent.js';
import type { Link } from '../../support/link.js';

/** How long docs/ssh.md lets a link be silent. */
const PATIENCE_MS = 30_000;

interface Target {
  /** The link that was about to carry the chosen byte. */
  link: Link;
  agents: Agents;
  /** Stops the writes of this machine, and keeps its home as it is now. */
  killNearEnd(): void;
}

/** What may happen at a chosen byte, one a row. */
export const LINK_FAULTS = {
  cut: ({ link }: Target) => link.cut(),

  slow: ({ link }: Target) => void (link.state = 'slow'),

  /** The near end must give up by itself. The agents get what was held up only after that. Needs fake intervals. */
  async frozen({ agents }: Target) {
    for (const link of agents.links) if (link.state !== 'cut') link.state = 'frozen';
    await setImmediate();
    vi.advanceTimersByTime(PATIENCE_MS);
  },

  /** The agents live on, see their input end, and tidy up. */
  nearKilled({ agents, killNearEnd }: Target) {
    killNearEnd();
    agents.isReachable = false;
    return agents.hangUp();
  },
};

export type LinkFault = keyof typeof LINK_FAULTS;
