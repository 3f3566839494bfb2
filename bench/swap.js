// Times a swap between two nearly full loop volumes, ext4 and exFAT, against a flushed plain copy of the same bytes.
// Needs Linux and root: node bench/swap.js [--megabytes 1024] [--file-kilobytes 4096] [--rounds 3]
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { environmentIn, median, requireEqual, scratch, system, timed, twinfold } from './measure.js';

const MIB = 2 ** 20;
const defaults = { megabytes: '1024', 'file-kilobytes': '4096', rounds: '3' };
const options = Object.entries(defaults).map(([name, value]) => [name, { type: 'string', default: value }]);
const { values } = parseArgs({ options: Object.fromEntries(options) });
const [megabytes, fileKilobytes, rounds] = Object.keys(defaults).map((name) => {
  if (!/^[1-9]\d*$/.test(values[name])) throw new Error(`--${name} takes a whole number above 0.`);
  return Number(values[name]);
});

// Registered before the scratch folder's removal, so that the volumes have gone by then.
const undoings = [];
process.on('exit', () => undoings.reverse().forEach(([program, ...words]) => spawnSync(program, words)));
const dir = scratch();
const env = environmentIn(join(dir, 'home'));
const fileCount = Math.ceil((megabytes * 512) / fileKilobytes);
const sideBytes = fileCount * fileKilobytes * 1024;

function makeSide(name, mkfs, type) {
  const [root, master, image] = ['', '-master', '.img'].map((ending) => join(dir, name + ending));
  for (let file = 0; file < fileCount; file++) {
    const folder = join(master, 'data', String(file >> 6));
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, String(file)), randomBytes(fileKilobytes * 1024));
  }
  system('truncate', '-s', String(Math.ceil((sideBytes * 1.3) / MIB + 64) * MIB), image);
  system(...mkfs, image);
  const device = system('losetup', '-f', '--show', image).trim();
  undoings.push(['losetup', '-d', device]);
  mkdirSync(root);
  system('mount', '-t', type, device, root);
  undoings.push(['umount', '-l', root]);
  return { root, master: join(master, 'data'), data: join(root, 'data') };
}

const a = makeSide('a', ['mkfs.ext4', '-q', '-m0'], 'ext4');
const b = makeSide('b', ['mkfs.exfat'], 'exfat-fuse');
const empty = () => [a, b].forEach(({ data }) => rmSync(data, { recursive: true, force: true }));

function fill({ master, data }) {
  system('cp', '-r', master, data);
  // Files that were written just now would be read a third time, since their stamps prove nothing yet.
  system('find', data, '-exec', 'touch', '-d', '1 hour ago', '{}', '+');
}

/** The bytes fit only one direction at a time. Each file is flushed by name, since `sync -f` does nothing on FUSE. */
function plainCopy(from, to) {
  empty();
  fill(from);
  const script = 'cp -r --preserve=timestamps "$0" "$1" && sync -f "$1" && find "$1" -exec sync {} +';
  return timed(['sh', '-c', script, from.data, to.data], env).seconds;
}

function swap() {
  empty();
  [a, b].forEach(fill);
  // The change times have to age too.
  system('sleep', '4');
  const { seconds } = timed([...twinfold, 'swap', a.root, b.root, '--run'], env);
  requireEqual(a.master, b.data);
  requireEqual(b.master, a.data);
  return seconds;
}

// A system folder takes what is left, so that both volumes are 90 % full whatever their own overhead is.
for (const side of [a, b]) {
  fill(side);
  const { bavail, blocks, bsize } = statfsSync(side.root);
  const spare = Math.max(blocks * bsize * 0.1, 11 * MIB + fileKilobytes * 1024);
  mkdirSync(join(side.root, 'lost+found'), { recursive: true });
  writeFileSync(
    join(side.root, 'lost+found', 'ballast'),
    Buffer.alloc(Math.max(0, Math.ceil(bavail * bsize - spare)), 1),
  );
}
const plan = JSON.parse(
  system('env', `TWINFOLD_HOME=${env.TWINFOLD_HOME}`, ...twinfold, 'swap', a.root, b.root, '--json'),
);
const fullness = [plan.a, plan.b].map(({ size, free }) => `${Math.round(100 - (free * 100) / size)} %`).join(' and ');
console.log(
  `${plan.totals.bytes / MIB} MiB in ${plan.totals.files} files, ${plan.batches.length} batches, ${fullness} full`,
);

const results = Array.from({ length: rounds }, (_, round) => {
  const [copy, swapped] = [plainCopy(a, b) + plainCopy(b, a), swap()];
  console.log(`round ${round + 1}: copy ${copy.toFixed(2)} s, swap ${swapped.toFixed(2)} s`);
  return { copy, swapped };
});
const [copy, swapped] = ['copy', 'swapped'].map((name) => median(results.map((result) => result[name])));
console.log(`median: copy ${copy.toFixed(2)} s, swap ${swapped.toFixed(2)} s, ratio ${(swapped / copy).toFixed(2)}`);
