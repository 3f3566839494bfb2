import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, rig } from '../support/rig.js';

/** A copy of the build, and what it prints for a run with nothing to do. */
function copyOfBuild() {
  const r = rig();
  const dist = join(r.dir, 'dist');
  fs.cpSync(join(project, 'dist'), dist, { recursive: true, filter: (path) => !/(types|page)$/.test(path) });
  fs.copyFileSync(join(project, 'package.json'), join(r.dir, 'package.json'));
  fs.symlinkSync(join(project, 'node_modules'), join(r.dir, 'node_modules'), 'junction');
  const bytecodes = fs.readdirSync(dist).filter((name) => name.endsWith('.bytecode'));
  expect(bytecodes).toHaveLength(2);
  const sync = () =>
    spawnSync(process.execPath, [join(dist, 'cli.cjs'), 'sync', r.a, r.b], { env: r.env, encoding: 'utf8' }).stdout;
  return { dist, bytecodes: bytecodes.map((name) => join(dist, name)), sync };
}

test.each([
  ['missing', (file: string) => fs.rmSync(file)],
  ['damaged', (file: string) => fs.writeFileSync(file, fs.readFileSync(file).fill(0, 20_000, 40_000))],
])('the command runs when its bytecode is %s', (_, spoil) => {
  const { bytecodes, sync } = copyOfBuild();
  bytecodes.forEach(spoil);
  expect(sync()).toMatch(/^In step/);
});

test('the command runs its bundle as it is now, not as its bytecode was recorded', () => {
  const { dist, sync } = copyOfBuild();
  const bundle = join(dist, 'invocation.bundle.cjs');
  fs.writeFileSync(bundle, fs.readFileSync(bundle, 'utf8').replace('"In step"', '"IN STEP"'));
  expect(sync()).toMatch(/^IN STEP/);
});

test('nothing in the build tells where it was built', () => {
  const dist = join(project, 'dist');
  const files = fs.readdirSync(dist, { recursive: true, encoding: 'utf8' }).map((name) => join(dist, name));
  const tells = (file: string) =>
    ['latin1', 'utf16le'].some((encoding) => fs.readFileSync(file).includes(dist, 0, encoding as BufferEncoding));
  expect(files.filter((file) => fs.statSync(file).isFile() && tells(file))).toEqual([]);
});
