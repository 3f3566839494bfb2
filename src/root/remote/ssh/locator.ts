import { formatSshAddress, parseSshAddress, sshHostOf, type SshAddress } from '../../../model/options/ssh-address.js';
import { prompts } from '../../../model/prompts.js';
import { Halt, offline } from '../../../model/report/problem.js';
import type { Locator, Reach } from '../remotes.js';
import type { Wire } from '../wire.js';

const BACK_OFF_MS = { least: 1000, most: 60_000 };
/** A refusal does not pass by itself, and a server may ban whoever goes on trying. */
const REFUSED_MS = { least: 60_000, most: 1_800_000 };

interface LastDial {
  atMs: number;
  pauseMs: number;
  failure?: Halt;
}

/** Reaches the roots whose location is an SSH address, and backs off from a host that keeps failing. */
export function sshLocator(): Locator {
  const dials = new Map<string, LastDial>();

  async function dial(address: SshAddress, reach: Reach): Promise<Wire> {
    const host = sshHostOf(address);
    const last = dials.get(host);
    const sinceMs = performance.now() - (last?.atMs ?? -Infinity);
    if (last && sinceMs < last.pauseMs && last.atMs >= (reach.wantedAtMs ?? 0)) {
      throw last.failure ?? offline(host, 'was cut off a moment ago', 'reconnect');
    }
    // A link that breaks as soon as it stands is backed off from too.
    const pauseAfter = ({ least, most }: typeof BACK_OFF_MS): number =>
      last && (last.failure || sinceMs < BACK_OFF_MS.most) ? Math.min(most, Math.max(least, last.pauseMs * 2)) : least;
    try {
      const { dialSsh } = await import('./dial.js');
      const wire = await dialSsh(address, { ...reach, mayAsk: prompts.areAllowed });
      dials.set(host, {
        atMs: performance.now(),
        pauseMs: last?.failure ? BACK_OFF_MS.least : pauseAfter(BACK_OFF_MS),
      });
      return wire;
    } catch (failure) {
      if (failure instanceof Halt && failure.status !== 'interrupted') {
        dials.set(host, {
          atMs: performance.now(),
          pauseMs: pauseAfter(failure.code === 'OFFLINE' ? BACK_OFF_MS : REFUSED_MS),
          failure,
        });
      }
      throw failure;
    }
  }

  return (location) => {
    const address = location.startsWith('/') ? undefined : parseSshAddress(location);
    if (!address) return undefined;
    const locationOf = (path: string): string => formatSshAddress({ ...address, path });
    return { host: sshHostOf(address), path: address.path, locationOf, dial: (reach) => dial(address, reach) };
  };
}
