// Random edits on both sides of a running service, while its drive is unplugged and it is killed and restarted.
// Needs Linux and root. Usage: node bench/soak.js [minutes] [seed]
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { environmentIn, median, randomFrom, scratch, system, twinfold } from './measure.js';

const [minutes = 10, seed = 1] = process.argv.slice(2).map(Number);
const random = randomFrom(seed * 7919);
const pick = (items) => items[Math.floor(random() * items.length)];

let stop = () => undefined;
process.on('exit', () => stop());
const dir = scratch();
const [a, b, disk] = ['a', 'b', 'disk'].map((name) => join(dir, name));
// No desktop is told about the conflicts that are made here.
const env = { ...environmentIn(join(dir, 'state')), DBUS_SESSION_BUS_ADDRESS: 'disabled:' };
const command = (...words) => spawnSync(twinfold[0], [twinfold[1], ...words], { env, encoding: 'utf8' }).stdout;
const status = () => JSON.parse(command('status', '--json'));
stop = () => (command('stop'), spawnSync('umount', ['-l', b]));

function filesIn(root, hidden = false) {
  const entries = fs.readdirSync(root, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map((entry) => join(entry.parentPath ?? entry.path, entry.name).slice(root.length + 1));
  return paths.filter((path) => hidden || !path.includes('.twinfold')).sort();
}
const contentsOf = (root, hidden) =>
  filesIn(root, hidden).map((path) => [path, fs.readFileSync(join(root, path), 'utf8')]);

/** Every content that was written and that the user has not since replaced or deleted on some side. */
const alive = new Set();
const counts = { edits: 0, unplugs: 0, kills: 0 };

/** Takes a file out of a root in one step, so that it is known for sure which content the user did away with. */
function takeAway(path) {
  const taken = join(dir, 'taken');
  fs.renameSync(path, taken);
  alive.delete(fs.readFileSync(taken, 'utf8'));
}

function edit(root) {
  const fresh = join(root, `folder-${Math.floor(random() * 8)}`, `file-${Math.floor(random() * 25)}`);
  const content = `edit ${++counts.edits}\n`;
  const roll = random();
  try {
    const existing = join(root, pick(filesIn(root)) ?? 'nothing');
    if (roll < 0.15) return takeAway(existing);
    if (roll < 0.25) return fs.renameSync(existing, join(existing, '..', `renamed-${counts.edits}`));
    fs.mkdirSync(join(fresh, '..'), { recursive: true });
    if (fs.existsSync(fresh)) takeAway(fresh);
    fs.writeFileSync(fresh, content, { flag: 'wx' });
    alive.add(content);
  } catch (error) {
    // The service got there first.
    if (error.code !== 'ENOENT' && error.code !== 'EEXIST') throw error;
  }
}

function sample(pid) {
  const megabytes = Number(/VmRSS:\s+(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
  return { megabytes, handles: fs.readdirSync(`/proc/${pid}/fd`).length };
}

for (const folder of [a, b, disk]) fs.mkdirSync(folder);
const plug = () => system('mount', '--bind', disk, b);
plug();
command('add', a, b, '--name', 'soak', '--max-delete', '100%');
command('start');

const began = performance.now();
const share = () => (performance.now() - began) / (minutes * 60_000);
const samples = [];
let [isPlugged, pid] = [true, status().pid];
while (share() < 1) {
  edit(pick([a, disk]));
  await setTimeout(random() * 100);
  const roll = random();
  if (roll < (isPlugged ? 0.003 : 0.02)) {
    if (isPlugged) system('umount', '-l', b);
    else plug();
    counts.unplugs += Number(isPlugged);
    isPlugged = !isPlugged;
    if (!isPlugged && (await setTimeout(500), fs.readdirSync(b).length > 0))
      throw new Error('Something landed in the bare mount point.');
  } else if (roll > 0.995 && share() < 0.4) {
    // The last part has no kills, so that one process lives long enough to show a leak.
    process.kill(pid, 'SIGKILL');
    counts.kills++;
    command('start');
    pid = status().pid;
  } else if (share() > 0.5 && roll > 0.9) samples.push(sample(pid));
}
if (!isPlugged) plug();

const isEqual = () => JSON.stringify(contentsOf(a)) === JSON.stringify(contentsOf(disk));
await setTimeout(8000);
const present = new Set(contentsOf(a).map(([, content]) => content));
const lost = [...alive].filter((content) => !present.has(content));
const leftovers = [a, disk].flatMap((root) =>
  filesIn(root, true).filter((path) => /^(?!\.twinfold\/).*\.twinfold-tmp-/.test(path)),
);
const fifths = [0, 1, 2, 3, 4].map((part) =>
  samples.slice((part * samples.length) / 5, ((part + 1) * samples.length) / 5),
);
const course = (name) => fifths.map((part) => median(part.map((one) => one[name]))?.toFixed(0)).join(', ');
console.log(`${minutes} minutes: ${counts.edits} edits, ${counts.unplugs} unplugs, ${counts.kills} kills`);
console.log(
  `Sides equal: ${isEqual()}. State: ${status().pairs[0].state}. Lost: ${lost.length} of ${alive.size}. Temporary files: ${leftovers.length}.`,
);
console.log(`Through the second half, in fifths: memory ${course('megabytes')} MB; file handles ${course('handles')}.`);
for (const content of lost)
  console.log(
    `Lost: ${content.trim()}`,
    [a, disk].flatMap((root) =>
      contentsOf(root, true)
        .filter(([, text]) => text === content)
        .map(([path]) => join(root, path)),
    ),
  );
process.exitCode = isEqual() && lost.length + leftovers.length === 0 ? 0 : 1;
