import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Control } from '../../src/model/root/control.js';
import type { Hint } from '../../src/model/root/hint.js';
import { agentFile, Agents, FAR } from '../support/agent.js';
import { testWith } from '../support/needs.js';
import { rig, tree } from '../support/rig.js';
import { eventually } from '../support/waiting.js';
import { batchOf, opened, temporariesIn, writeOf } from './opened.js';

const test = testWith('posix');

test('the agent is one file that needs nothing but Node', async () => {
  const required = [...fs.readFileSync(agentFile, 'utf8').matchAll(/\b(?:require|import)\(\s*([^)]*)\)/g)];
  expect(required.length).toBeGreaterThan(0);
  expect(required.map(([, name]) => name).filter((name) => !/^["']node:/.test(name))).toEqual([]);

  const { a: empty } = rig();
  const file = join(empty, 'copy.cjs');
  fs.copyFileSync(agentFile, file);
  const { a, root } = await opened(FAR, {}, new Agents({ file, cwd: empty, env: { NODE_PATH: undefined } }));
  const [batch, control] = [batchOf(writeOf('file', 'text')), new Control()];
  await root.stage(batch, control);
  await root.commit(batch, control, {});
  expect(tree(a)).toEqual({ file: 'text' });
  expect(fs.readdirSync(empty)).toEqual(['copy.cjs']);
});

test('the agent takes back a staged batch and exits when its input ends', async () => {
  const { a, root, agents, walking } = await opened(FAR);
  await root.watch(walking().rules, () => undefined);
  await root.prepare({ flushesVolume: true });
  await root.stage(batchOf(writeOf('one', '1'), writeOf('two', '2')), new Control());
  expect(temporariesIn(a)).toHaveLength(2);
  expect(await agents.hangUp()).toEqual([0]);
  expect(tree(a)).toEqual({});
});

test('a root whose agent was killed is offline, and the next status starts another', async () => {
  const { a, roots, root, agents, walking } = await opened(FAR);
  const hints: Hint[] = [];
  await root.watch(walking().rules, (hint) => hints.push(hint));
  await agents.kill();
  await expect(root.space()).rejects.toMatchObject({ code: 'OFFLINE' });
  expect((await root.check([])).isOnline).toBe(false);
  await eventually(() => hints).toContainEqual({ type: 'lost' });
  expect(await roots.statusOf(FAR + a)).toMatchObject({ present: true });
});
