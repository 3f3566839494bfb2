/** @module-tag slow */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { testWith } from '../support/needs.js';
import { codes, temporaries } from '../support/outcome.js';
import { many, put, tree } from '../support/rig.js';
import { SSH_NEEDS } from '../support/sshd.js';
import { mountTmpfs } from '../support/volumes.js';
import { eventually } from '../support/waiting.js';
import { bytesAt, farRig, noise, sshTest } from './far-rig.js';

testWith(...SSH_NEEDS, 'mount')('a far disk that fills keeps the old file, and says what is missing', async () => {
  const r = await farRig();
  mountTmpfs(r.b, 2);
  await r.given({ f: 'old' });
  put(r.a, { f: noise(3), small: 'fits' });
  const { problems } = await r.report();
  expect(problems).toMatchObject([
    { code: 'NO_SPACE', message: expect.stringContaining(`does not fit in far:${r.b}`) },
  ]);
  expect(tree(r.b)).toEqual({ f: 'old', small: 'fits' });
});

testWith(
  ...SSH_NEEDS,
  'mount',
  'setpriv',
)('a far folder that cannot be read is left alone, also through a far link to the root', async () => {
  const r = await farRig('a');
  const node = join(r.host.farBin, 'plain-node');
  fs.writeFileSync(
    node,
    `#!/bin/sh\nexec setpriv --bounding-set=-dac_override,-dac_read_search -- "${process.execPath}" "$@"\n`,
    { mode: 0o755 },
  );
  await r.given({ 'd/f': 'hidden' });
  fs.chmodSync(join(r.a, 'd'), 0);
  put(r.dir, { 'a/n': 'new', link: '-> a' });
  const { problems } = await r.json('sync', `far:${r.dir}/link`, r.b, '--remote-node', node);
  expect([codes(problems), tree(r.b)]).toEqual([['EACCES d'], { 'd/f': 'hidden', n: 'new' }]);
  expect(problems[0].message).toContain(`far:${r.a}/d`);
});

sshTest.each(['link', 'agent', 'command'])(
  'a run whose %s ends in the middle is finished by the next, and can be undone',
  async (victim) => {
    const [r, big] = [await farRig(), noise(4)];
    const before = { ...many('d', 20), big: 'old' };
    await r.given(before);
    fs.rmSync(join(r.a, 'd/3'));
    put(r.a, { big }, 900);
    const slow = r.start('sync', ...r.pair, '--bwlimit', '10K');
    await eventually(() => temporaries(r.b)).not.toEqual([]);
    if (victim === 'link') r.host.link.cut();
    else if (victim === 'command') slow.child.kill('SIGKILL');
    else for (const pid of r.host.processes()) process.kill(pid, 'SIGKILL');
    expect((await slow.done).code).toBe(victim === 'command' ? null : 3);
    await eventually(() => r.host.processes()).toEqual([]);
    r.host.link.restore();

    expect((await r.run('undo', ...r.pair)).code).toBe(0);
    expect([tree(r.b)['d/3'], tree(r.b).big]).toEqual(['d 3', 'old']);
    await r.traffic();
    expect([bytesAt(r.b, 'big').equals(big), temporaries(r.b)]).toEqual([true, []]);
  },
);

sshTest('Ctrl-C reaches the agent, which leaves no temporary file among the synced ones', async () => {
  const r = await farRig();
  await r.given({ first: '' });
  put(r.a, { big: noise(4) }, 900);
  const slow = r.start('sync', ...r.pair, '--bwlimit', '10K');
  await eventually(() => temporaries(r.b)).not.toEqual([]);
  slow.child.kill('SIGINT');
  expect([(await slow.done).code, temporaries(r.b), tree(r.b)]).toEqual([130, [], { first: '' }]);
});

sshTest('a link that falls silent ends the run as offline', async () => {
  const r = await farRig();
  await r.given({ first: '' });
  put(r.a, { big: noise(4) }, 900);
  const slow = r.start('sync', ...r.pair, '--bwlimit', '10K');
  await eventually(() => temporaries(r.b)).not.toEqual([]);
  r.host.link.frozen = true;
  expect(await slow.done).toMatchObject({ code: 3, stderr: expect.stringContaining('is offline') });
  expect(tree(r.b).big).toBeUndefined();
});
