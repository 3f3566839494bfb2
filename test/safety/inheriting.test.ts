// What a replaced file keeps of the old one. Python and setfacl are the judges.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { testWith } from '../support/needs.js';
import { remove } from '../support/outcome.js';
import { many, put, rig, tree } from '../support/rig.js';
import { system } from '../support/volumes.js';
import { mountExt4 } from '../swap/drives.js';

const asRoot = testWith('loop', 'python3', 'setfacl');
const keep = many('keep', 8);

const python = (script: string, file: string) =>
  system('python3', '-c', `import os, sys; f = sys.argv[1]; ${script}`, file);

function adorn(file: string) {
  fs.chownSync(file, 1234, 2345);
  python("os.setxattr(f, b'user.t\\xe4g', b'red\\0\\xff'); os.setxattr(f, 'user.empty', b'')", file);
  system('setfacl', '-m', 'u:4321:r', file);
}

function adornmentsOf(file: string) {
  const { uid, gid } = fs.statSync(file);
  const xattrs = python(
    "print(ascii(sorted((n, os.getxattr(f, n)) for n in os.listxattr(f) if n.startswith('user.'))))",
    file,
  );
  return { uid, gid, xattrs, users: system('getfacl', '-pnE', file).match(/^user:\d+:.*/gm) };
}

const ADORNED = {
  uid: 1234,
  gid: 2345,
  xattrs: "[('user.empty', b''), ('user.t\\udce4g', b'red\\x00\\xff')]",
  users: ['user:4321:r--'],
};
const PLAIN = { uid: 0, gid: 0, xattrs: '[]', users: null };

/** Not every temporary folder stores attributes. */
function onExt4() {
  const r = rig();
  mountExt4(r.b, 16);
  return r;
}

asRoot.each([
  ['an edit', [], undefined],
  ['a mirror', ['--mode', 'mirror'], undefined],
  ['a conflict', [], '1\n2\n3\nthere\n'],
  ['a merge', ['--merge', 'f'], '1\n2\n3\nthere\n'],
])('%s leaves a file its owner, ACL and attributes, and carries none', async (_, flags, theirs) => {
  const r = onExt4();
  await r.given({ f: '1\n2\n3\n4\n' }, ...flags);
  if (theirs) put(r.b, { f: theirs }, 100);
  adorn(join(r.b, 'f'));
  put(r.a, { f: 'here\n2\n3\n4\n' });
  expect((await r.sync(...flags)).code).toBe(0);
  expect(tree(r.b).f).toMatch(/^here/);
  expect([adornmentsOf(join(r.b, 'f')), adornmentsOf(join(r.a, 'f'))]).toEqual([ADORNED, PLAIN]);
  expect((await r.report(...flags)).changes).toEqual([]);
});

asRoot('the mode still crosses, and undo brings a deleted file back as it was', async () => {
  const r = onExt4();
  await r.given({ ...keep, private: 'one', gone: 'gone' });
  for (const name of ['private', 'gone']) adorn(join(r.b, name));
  put(r.a, { private: 'two' });
  fs.chmodSync(join(r.a, 'private'), 0o400);
  remove(r.a, 'gone');
  await r.sync();
  expect([fs.statSync(join(r.b, 'private')).mode & 0o777, adornmentsOf(join(r.b, 'private'))]).toEqual([
    0o400,
    ADORNED,
  ]);
  await r.run('undo', r.a, r.b);
  expect(tree(r.b)).toMatchObject({ private: 'one', gone: 'gone' });
  expect(['private', 'gone'].map((name) => adornmentsOf(join(r.b, name)))).toEqual([ADORNED, ADORNED]);
});

asRoot("a folder's default ACL and an old program's capabilities do not reach the new version", async () => {
  const r = onExt4();
  await r.given({ 'd/f': 'one' });
  const file = join(r.b, 'd/f');
  system('setfacl', '-d', '-m', 'u:4321:rw', join(r.b, 'd'));
  python("os.setxattr(f, 'security.capability', bytes([1, 0, 0, 2, 0, 32] + [0] * 14))", file);
  put(r.a, { 'd/f': 'second' });
  await r.sync();
  expect([tree(r.b)['d/f'], python('print(os.listxattr(f))', file)]).toEqual(['second', '[]']);
});

asRoot('a process that may give no file away still replaces it', async () => {
  const r = onExt4();
  await r.given({ f: 'one' });
  adorn(join(r.b, 'f'));
  put(r.a, { f: 'second' });
  r.prefix.push('setpriv', '--bounding-set=-chown', '--');
  expect((await r.sync()).code).toBe(0);
  expect([tree(r.b).f, adornmentsOf(join(r.b, 'f'))]).toEqual(['second', { ...ADORNED, uid: 0, gid: 0 }]);
});
