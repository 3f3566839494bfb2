/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { partialsIn } from '../../src/disk/stream/partial.js';
import { inject, under, type Fault } from '../support/faults.js';
import { temporaries } from '../support/outcome.js';
import { put } from '../support/rig.js';
import { bytesAt, farRig, MB, noise, sshTest } from './far-rig.js';

/** After 6 MiB, in pieces of a quarter. */
const midway = (side: string): Fault => ({ call: 'write', path: new RegExp(`^${side}/.twinfold-tmp`), nth: 25 });

sshTest('a copy resumes after the near end, which received it, was killed', async () => {
  const [r, content] = [await farRig(), noise(8)];
  put(r.b, { big: content }, 900);
  await under(r, { ...midway('a'), signal: 'SIGKILL' }, r.sync);
  await expect.poll(() => r.host.processes(), { timeout: 30_000 }).toEqual([]);
  expect(await r.traffic()).toBeLessThan(3 * MB);
  expect([bytesAt(r.a, 'big').equals(content), temporaries(r.a), partialsIn(r.a)]).toEqual([true, [], []]);
});

sshTest('a copy resumes after the agent, which received it, was killed', async () => {
  const [r, content] = [await farRig(), noise(8)];
  put(r.a, { big: content }, 900);
  const [env, node] = [{} as NodeJS.ProcessEnv, join(r.host.farBin, 'node')];
  const faults = inject({ dir: r.dir, env }, { ...midway('b'), signal: 'SIGKILL' });
  const words = Object.entries(env).map(([name, value]) => `${name}='${value}'`);
  fs.unlinkSync(node);
  fs.writeFileSync(node, `#!/bin/sh\n${words.join(' ')} exec '${process.execPath}' "$@"\n`, { mode: 0o755 });
  expect([(await r.sync()).code, faults.struck().length]).toEqual([3, 1]);
  fs.unlinkSync(node);
  fs.symlinkSync(process.execPath, node);
  await expect.poll(() => r.host.processes(), { timeout: 30_000 }).toEqual([]);
  expect(await r.traffic()).toBeLessThan(3 * MB);
  expect([bytesAt(r.b, 'big').equals(content), temporaries(r.b), partialsIn(r.b)]).toEqual([true, [], []]);
});
