// Times awkward shapes at one size and at ten times that, to show that cost grows no faster than the work.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { environmentIn, requireEqual, scratch, timed, twinfold } from './measure.js';

const dir = scratch();
const times = (count, action) => Array.from({ length: count }, (_, index) => action(index));

function write(path, content) {
  fs.mkdirSync(join(path, '..'), { recursive: true });
  fs.writeFileSync(path, content);
}

const spread = (root, index) => join(root, `folder-${index % 100}`, `file-${index}`);

/** Each shape builds itself at a size, and returns what it timed. */
const SHAPES = {
  wide: [
    200_000,
    'files in one folder',
    ({ a, sync }, count) => {
      times(count, (index) => fs.writeFileSync(join(a, `file-${index}`), `${index}`));
      const first = sync();
      sync();
      const unchanged = sync();
      fs.writeFileSync(join(a, 'file-0'), 'an edit');
      const edit = sync();
      times(count, (index) => fs.rmSync(join(a, `file-${index}`)));
      return { 'first copy': first, 'no change': unchanged, 'one edit': edit, deletion: sync('--max-delete', '100%') };
    },
  ],
  deep: [
    500,
    'folders deep',
    ({ a, sync }, count) => {
      times(count, (depth) =>
        times(10, (index) => write(join(a, 'd/'.repeat(depth + 1), `${index}`), `${depth} ${index}`)),
      );
      const first = sync();
      sync();
      const unchanged = sync();
      fs.rmSync(join(a, 'd'), { recursive: true });
      return { 'first copy': first, 'no change': unchanged, deletion: sync('--force') };
    },
  ],
  conflicts: [
    10_000,
    'conflicts',
    ({ a, b, sync }, count) => {
      times(count, (index) => [a, b].forEach((root) => write(spread(root, index), `${index} in ${root}`)));
      return { sync: sync() };
    },
  ],
  moves: [
    50_000,
    'files moved one by one',
    ({ a, sync }, count) => {
      times(count, (index) => write(spread(a, index), `${index}`));
      sync();
      times(count, (index) => fs.renameSync(spread(a, index), `${spread(a, index + 1)}-moved`));
      return { sync: sync() };
    },
  ],
  runs: [
    10_000,
    'runs in history',
    async ({ a, b, env, sync }, count) => {
      const { Synchronizer } = await import('../dist/index.js');
      const synchronizer = new Synchronizer({ home: env.TWINFOLD_HOME });
      await synchronizer.add({ source: a, destination: b, noWatch: true });
      const next = () => new Promise((resolve) => synchronizer.once('report', resolve));
      await Promise.all([next(), synchronizer.start()]);
      for (let run = 0; run < count; run++) {
        fs.writeFileSync(join(a, 'edited'), 'x'.repeat(1 + (run % 7)));
        await Promise.all([next(), synchronizer.syncNow()]);
      }
      await synchronizer.stop();
      fs.writeFileSync(join(a, 'edited'), 'one more edit');
      const command = (name, ...flags) => timed([...twinfold, name, a, b, ...flags], env);
      const timings = {
        'one edit': sync(),
        history: command('history'),
        undo: command('undo'),
        prune: command('prune'),
      };
      sync();
      return timings;
    },
  ],
};

async function measure(name, count) {
  const [a, b, state] = ['a', 'b', 'state'].map((part) => join(dir, `${name}-${count}`, part));
  for (const folder of [a, b]) fs.mkdirSync(folder, { recursive: true });
  const env = environmentIn(state);
  const timings = await SHAPES[name][2](
    { a, b, env, sync: (...flags) => timed([...twinfold, 'sync', a, b, ...flags], env) },
    count,
  );
  requireEqual(a, b);
  return timings;
}

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SHAPES)) {
  if (!Object.hasOwn(SHAPES, name))
    throw new Error(`There is no shape "${name}". There are: ${Object.keys(SHAPES).join(', ')}.`);
  const [count, what] = SHAPES[name];
  const [small, large] = [await measure(name, count / 10), await measure(name, count)];
  console.log(`${count / 10} and ${count} ${what}`);
  for (const [step, { seconds, megabytes }] of Object.entries(large)) {
    const growth = (seconds / small[step].seconds).toFixed(1);
    console.log(
      `  ${step.padEnd(11)}${small[step].seconds.toFixed(2)} s, ${seconds.toFixed(2)} s (${growth} times), ${megabytes.toFixed(0)} MB`,
    );
  }
}
