import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { testWith } from '../support/needs.js';
import { put, rig } from '../support/rig.js';
import { serveSsh, SSH_NEEDS } from '../support/sshd.js';

export const MB = 2 ** 20;
export const sshTest = testWith(...SSH_NEEDS);
export const noise = (megabytes: number) => randomBytes(megabytes * MB);
export const bytesAt = (root: string, path: string) => fs.readFileSync(join(root, path));

/** A rig in which these sides are reached over SSH, on the host `far`. */
export async function farRig(sides = 'b') {
  const [r, host] = [rig(), await serveSsh()];
  r.env.PATH = `${host.bin}${delimiter}${r.env.PATH}`;
  const pair = (['a', 'b'] as const).map((side) => (sides.includes(side) ? `far:${r[side]}` : r[side]));
  const sync = (...flags: string[]) => r.run('sync', ...pair, ...flags);

  /** The bytes that a run moves over the link. */
  async function traffic(...flags: string[]) {
    const before = host.link.bytes;
    const { code, stderr } = await sync(...flags);
    if (code !== 0) throw new Error(`The run ended with ${code}: ${stderr}`);
    return host.link.bytes - before;
  }

  async function given(files: Record<string, string | Buffer>, ...flags: string[]) {
    put(r.a, files, 9000);
    await traffic(...flags);
  }

  return { ...r, host, pair, sync, traffic, given, report: (...flags: string[]) => r.json('sync', ...pair, ...flags) };
}
