import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'vitest';
import { testWith } from '../support/needs.js';
import { newestNode, oldestNode } from '../support/programs.js';
import { project, put, rig, tree } from '../support/rig.js';

const urlOf = (name: string) => JSON.stringify(pathToFileURL(join(project, 'dist', name)));

const PROGRAM = `
  import { writeFileSync } from 'node:fs';
  import { once } from 'node:events';
  import { sync, Synchronizer } from ${urlOf('index.js')};
  import ${urlOf('testing.js')};
  const { status } = await sync({ source: 'a', destination: 'b', plugin: ['plugin.ts'] });
  writeFileSync('a/later', 'later');
  const synchronizer = new Synchronizer();
  const created = once(synchronizer, 'created');
  await synchronizer.start();
  await synchronizer.add({ source: 'a', destination: 'b' });
  await created;
  await synchronizer.stop();
  console.log(status);`;

testWith('other-nodes').each([
  ['oldest', oldestNode],
  ['newest', newestNode],
])('the library and a plugin in TypeScript work on the %s Node', (_, node) => {
  const r = rig();
  const plugin = "export default { name: 'theirs', compare: (): number => -5000 };";
  put(r.dir, { 'use.mjs': PROGRAM, 'plugin.ts': plugin, 'a/f': 'mine', 'b/f': '' });
  put(r.b, { f: 'theirs' }, 9000);
  expect(execFileSync(node, ['use.mjs'], { cwd: r.dir, env: r.env, encoding: 'utf8', timeout: 120_000 })).toBe('ok\n');
  expect(tree(r.b)).toMatchObject({ f: 'theirs', later: 'later' });
});
