// The oldest Node has libsql, and the newest its own SQLite.
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { actions, expectBoth, remove } from '../support/outcome.js';
import { newestNode, oldestNode } from '../support/programs.js';
import { many, put, rig, type Rig } from '../support/rig.js';

const keep = many('keep', 8);
const ORDERS = [
  ['libsql', "Node's SQLite", oldestNode, newestNode],
  ["Node's SQLite", 'libsql', newestNode, oldestNode],
];

function without(r: Rig, ...modules: string[]) {
  const hook = `const Module = require('node:module'), load = Module._load;
    Module._load = function (name, ...rest) {
      if (${JSON.stringify(modules)}.includes(name)) throw new Error('Cannot find ' + name + '\\nRequire stack:');
      return load.call(this, name, ...rest);
    };`;
  put(r.dir, { 'without.cjs': hook });
  r.env.NODE_OPTIONS = `--require ${JSON.stringify(join(r.dir, 'without.cjs'))}`;
}

testWith('other-nodes').each(ORDERS)('what %s stored, %s reads', async (_, __, first, second) => {
  const r = rig();
  r.node.path = first;
  await r.given({ ...keep, gone: 'gone', 'föl der/text': '1\n2\n3\n4\n' }, '--merge', 'text');
  r.node.path = second;
  remove(r.b, 'gone');
  put(r.a, { 'föl der/text': 'x\n2\n3\n4\n' });
  put(r.b, { 'föl der/text': '1\n2\n3\ny\n' });
  const report = await r.report('--merge', 'text');
  expect([report.notes, actions(report)]).toEqual([[], ['delete gone', 'merge föl der/text', 'merge föl der/text']]);
  expectBoth(r, { ...keep, 'föl der/text': 'x\n2\n3\ny\n' });
  r.node.path = first;
  expect(actions(await r.json('undo', r.a, r.b))).toContain('create gone');
});

testWith('other-nodes').each(ORDERS)('a lock that %s holds keeps %s out', async (_, __, first, second) => {
  const r = rig();
  onTestFinished(async () => void (await r.run('stop')));
  r.node.path = first;
  await r.run('start');
  r.node.path = second;
  expect([(await r.run('daemon')).code, (await r.run('stop')).stdout]).toEqual([5, 'The service has stopped.\n']);
});

testWith('other-nodes')('a Node with SQLite needs no libsql, and shows no warning', async () => {
  const r = rig();
  r.node.path = newestNode;
  without(r, 'libsql');
  put(r.a, keep);
  expect(await r.sync()).toMatchObject({ code: 0, stderr: '' });
});

test.each([['sync'], ['swap', '--run']])(
  'with no SQLite at all, %s says what to install',
  async (command, ...flags) => {
    const r = rig();
    without(r, 'node:sqlite', 'libsql');
    put(r.a, keep);
    const { code, stderr } = await r.run(command, r.a, r.b, ...flags);
    expect([code, stderr]).toEqual([
      2,
      expect.stringMatching(/^[^\n]*\(Cannot find libsql\)\. Install Node 22\.13.*\n$/),
    ]);
  },
);
