// Times twinfold in turn with rsync and Unison. See docs/performance.md.
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { buildSync } from 'esbuild';
import { farHostIn } from './far-host.js';
import {
  environmentIn,
  isInstalled,
  median,
  randomFrom,
  requireEqual,
  scratch,
  system,
  timed,
  twinfold,
} from './measure.js';

const options = {
  folder: { type: 'string' },
  files: { type: 'string', default: '20000' },
  ssh: { type: 'boolean' },
  cached: { type: 'boolean' },
  peers: { type: 'string', default: 'rsync,unison' },
  rounds: { type: 'string', default: '3' },
};
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const rounds = Number(values.rounds);
const dir = scratch();

const ssh = values.ssh && farHostIn(join(dir, 'far'));
const far = (path, prefix = 'far:') => (ssh ? prefix + path : path);
const overSsh = (...words) => (ssh ? words : []);

const TOOLS = {
  twinfold: (a, b) => [...twinfold, 'sync', a, far(b), ...overSsh('--ssh', ssh)],
  rsync: (a, b) => ['rsync', '-a', '--delete', ...overSsh('-z', '-e', ssh), `${a}/`, `${far(b)}/`],
  unison: (a, b) => [
    ...['unison', a, far(b, 'ssh://far/'), '-batch', '-silent', '-times', '-confirmbigdel=false'],
    ...overSsh('-sshargs', String(ssh).replace('ssh ', '')),
  ],
};
const installed = [
  'twinfold',
  ...values.peers.split(',').filter((tool) => Object.hasOwn(TOOLS, tool) && isInstalled(tool)),
];

/** A tree like a source checkout: 15 files a folder, most of them a few kilobytes. */
function makeTree(root, count) {
  const [random, bytes] = [randomFrom(1), randomBytes(1 << 20)];
  for (let index = 0; index < count; index++) {
    const folder = join(
      root,
      `part-${Math.floor((index / count) ** 2 * 6)}`,
      `group-${Math.floor(index / 300)}`,
      `unit-${Math.floor(index / 15)}`,
    );
    fs.mkdirSync(folder, { recursive: true });
    const size = Math.floor(2 ** (7 + random() * 10));
    fs.writeFileSync(join(folder, `file-${index}.c`), bytes.subarray(index % 4096, (index % 4096) + size));
  }
}

/** One pair of folders for each tool, since twinfold marks its source and a rename changes it. */
function pairsOf(name, fill) {
  return installed.map((tool) => {
    const [a, b, state] = ['a', 'b', 'state'].map((part) => join(dir, name, tool, part));
    for (const folder of [a, b]) fs.mkdirSync(folder, { recursive: true });
    fill(a);
    return { tool, a, b, state, run: (flushed) => timed(TOOLS[tool](a, b), environmentIn(state), flushed) };
  });
}

const origin = values.folder && resolve(process.env.INIT_CWD ?? '.', values.folder);
const fillTree = (a) => (origin ? system('cp', '-a', `${origin}/.`, a) : makeTree(a, Number(values.files)));

let tree;
const treePairs = () => (tree ??= pairsOf('tree', fillTree));

/** Ten copies of the tree's names, as empty files. */
function fillTenfold(a) {
  const model = origin ?? join(dir, 'model');
  if (!fs.existsSync(model)) fillTree(model);
  for (let copy = 0; copy < 10; copy++) system('cp', '-a', '--attributes-only', model, join(a, `${copy}`));
}

const hasFloors = !ssh && process.platform === 'linux';

const beside = (path) => fileURLToPath(new URL(path, import.meta.url));

/** A script that does only what no such program can leave out. */
function floorOf(script, { a, b }, tool) {
  const state = `${b}-state`;
  return {
    tool,
    a,
    b,
    state,
    run: (flushed) => timed([process.execPath, script, a, b], environmentIn(state), flushed),
  };
}

/** Loads as quickly as the command: in one file, beside the one from which piscina starts a thread. */
function bundledCheck() {
  const outdir = join(dir, 'bundled');
  buildSync({
    entryPoints: { check: beside('bare-check.cjs'), worker: beside('../node_modules/piscina/dist/worker.js') },
    external: ['koffi', 'libsql', '@napi-rs/nice'],
    ...{ outdir, bundle: true, minify: true, platform: 'node' },
  });
  if (!fs.existsSync(join(outdir, 'node_modules')))
    fs.symlinkSync(beside('../node_modules'), join(outdir, 'node_modules'));
  return join(outdir, 'check.js');
}

function raceUnchanged(title, pairs, count) {
  const floors = hasFloors
    ? [floorOf(bundledCheck(), pairs[0], 'check'), floorOf(beside('bare-scan.js'), pairs[0], 'scan')]
    : [];
  race(title, settled([...pairs, ...floors]), count, ({ run }) => run());
}

function raceFirst(title, pairs, count) {
  const own = { a: `${pairs[0].a}-floor`, b: `${pairs[0].b}-floor` };
  if (hasFloors) system('cp', '-a', pairs[0].a, own.a);
  race(title, hasFloors ? [...pairs, floorOf(beside('bare-copy.js'), own, 'copy')] : pairs, count, fromScratch);
}

/** The second run is for tools that look again at what was fresh in the first. */
function settled(pairs) {
  for (const pair of [...pairs, ...pairs]) pair.run();
  return pairs;
}

function race(title, pairs, count, round) {
  const runs = pairs.map(() => []);
  for (let number = 0; number < count; number++) pairs.forEach((pair, index) => runs[index].push(round(pair, number)));
  for (const { a, b } of pairs) requireEqual(a, b);
  const seconds = runs.map((all) => median(all.map((one) => one.seconds)));
  console.log(title);
  for (const [index, { tool }] of pairs.entries()) {
    const peak = Math.max(...runs[index].map(({ megabytes }) => megabytes));
    const ratio = index > 0 ? `twinfold takes ${(seconds[0] / seconds[index]).toFixed(2)} of that` : '';
    console.log(
      `  ${tool.padEnd(9)}${seconds[index].toFixed(3).padStart(8)} s ${peak ? peak.toFixed(0).padStart(5) : '    ?'} MB  ${ratio}`,
    );
  }
}

function fromScratch({ a, b, state, run }, number) {
  // Old copies are set aside, since freeing them would slow the next run down.
  for (const folder of [b, state].filter((one) => fs.existsSync(one)))
    fs.renameSync(folder, `${folder}-${number}-${Date.now()}`);
  fs.mkdirSync(b);
  fs.rmSync(join(dir, 'far', 'home', '.unison'), { recursive: true, force: true });
  fs.rmSync(join(a, '.twinfold'), { recursive: true, force: true });
  if (values.cached) system('sh', '-c', 'tar -C "$0" -cf - . | cat > /dev/null', a);
  return run(b);
}

function largestFolderIn(root) {
  const folders = fs
    .readdirSync(root, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && entry.name !== '.twinfold');
  const sized = folders.map(({ name }) => [name, system('find', join(root, name)).length]);
  return join(root, sized.sort((one, other) => other[1] - one[1])[0][0]);
}

const WORKLOADS = {
  first: () => raceFirst('First copy, until it is on disk', treePairs(), rounds),
  unchanged: () => raceUnchanged('No change', treePairs(), rounds * 2 + 1),
  empty: () =>
    raceUnchanged(
      'Two empty folders',
      pairsOf('empty', () => undefined),
      rounds * 5,
    ),
  tenfold() {
    const pairs = pairsOf('tenfold', fillTenfold);
    raceFirst('First copy of ten times the tree, as empty files', pairs, 1);
    raceUnchanged('No change in those', pairs, rounds);
  },
  wide() {
    const photo = (a, index) => join(a, `photo-${index}.jpg`);
    const fill = (a) => Array.from({ length: 200_000 }).forEach((_, index) => fs.writeFileSync(photo(a, index), ''));
    race('One edit among 200,000 files in one folder', settled(pairsOf('wide', fill)), rounds, ({ a, run }, number) => {
      const minuteAgo = new Date(Date.now() - 60_000);
      fs.writeFileSync(photo(a, 100_000), 'x'.repeat(number + 1));
      fs.utimesSync(photo(a, 100_000), minuteAgo, minuteAgo);
      return run();
    });
  },
  rename: () =>
    race('The largest folder renamed', settled(treePairs()), rounds, ({ a, run }) => {
      const folder = largestFolderIn(a);
      fs.renameSync(folder, `${folder}x`);
      return run();
    }),
  large() {
    const fill = (a) =>
      Array.from({ length: 32 }).forEach(() => fs.appendFileSync(join(a, 'large'), randomBytes(64 << 20)));
    race('One 2 GiB file, until it is on disk', pairsOf('large', fill), rounds, fromScratch);
  },
  delta() {
    const fill = (a) =>
      Array.from({ length: 16 }).forEach(() => fs.appendFileSync(join(a, 'large'), randomBytes(64 << 20)));
    const pairs = pairsOf('delta', fill);
    for (const { a, b } of pairs) system('cp', '-p', join(a, 'large'), b);
    race('1 MiB put into a file of 1 GiB, until it is on disk', settled(pairs), rounds, ({ a, b, run }) => {
      const old = fs.readFileSync(join(a, 'large'));
      fs.rmSync(join(a, 'large'));
      for (const part of [old.subarray(0, 300 << 20), randomBytes(1 << 20), old.subarray(300 << 20)])
        fs.appendFileSync(join(a, 'large'), part);
      return run(b);
    });
  },
  async watch() {
    const [{ a, b, state }] = settled(treePairs().slice(0, 1));
    const child = spawn(twinfold[0], [twinfold[1], 'watch', ...TOOLS.twinfold(a, b).slice(3)], {
      env: environmentIn(state),
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    await new Promise((ready) => child.stdout.once('data', ready).resume());
    const delays = [];
    for (let save = 0; save < 15; save++) {
      await setTimeout(700);
      const began = performance.now();
      fs.writeFileSync(join(a, 'saved'), `save ${save}`);
      while (!fs.existsSync(join(b, 'saved')) || fs.readFileSync(join(b, 'saved'), 'utf8') !== `save ${save}`) {
        if (performance.now() - began > 30_000) throw new Error('A saved file never arrived.');
        await setTimeout(2);
      }
      delays.push(performance.now() - began);
    }
    child.kill();
    console.log(`Save to arrival, while watching\n  twinfold ${median(delays).toFixed(0).padStart(7)} ms`);
  },
};

const unknown = positionals.find((name) => !Object.hasOwn(WORKLOADS, name));
if (unknown) {
  console.error(`There is no workload "${unknown}". There are: ${Object.keys(WORKLOADS).join(', ')}.`);
  process.exit(2);
}
const usual = ssh ? ['first', 'unchanged', 'delta'] : ['first', 'unchanged', 'rename', 'large', 'watch'];
for (const name of positionals.length > 0 ? positionals : usual) await WORKLOADS[name]();
