import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inject, onTestFinished } from 'vitest';
import { testWith } from '../support/needs.js';
import { windowsNode, WINE } from '../support/programs.js';
import { put } from '../support/rig.js';
import { eventually } from '../support/waiting.js';

export const windowsTest = testWith('windows');
export const PACKAGE = 'C:\\Program Files\\twinfold';

/** Wine shows the whole of this machine as Z:. */
export const onZ = (path: string) => `Z:${path.replaceAll('/', '\\')}`;

/**
 * The installed package under Wine, with two empty folders on two drives. `a` and `b` are their paths on this machine,
 * and `A` and `B` those on Windows.
 */
export function windows(prefix = inject('winePrefix') as string) {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'twinfold-')));
  const letters = new Map<string, string>();
  const linkOf = (letter: string) => join(prefix, 'dosdevices', `${letter.toLowerCase()}:`);
  const unplug = (drive: string) => (fs.unlinkSync(linkOf(letters.get(drive))), letters.delete(drive));
  onTestFinished(() => {
    [...letters.keys()].forEach(unplug);
    fs.rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
  });

  /** Gives the folder `drive` a letter that no other test has. The last of them if `isLate`. */
  function plug(drive: string, isLate = false) {
    const all = [...'EFGHIJKLMNOPQRSTUVWXY'];
    fs.mkdirSync(join(dir, drive), { recursive: true });
    for (const letter of isLate ? all.reverse() : all) {
      try {
        fs.symlinkSync(join(dir, drive), linkOf(letter));
        return letters.set(drive, letter) && `${letter}:`;
      } catch (error) {
        if (error.code !== 'EEXIST') throw error;
      }
    }
    throw new Error('No drive letter is free.');
  }

  /** A path on one of the drives, as Windows spells it. */
  function pathOf(path: string) {
    const [drive, ...names] = relative(dir, path).split('/');
    return [`${letters.get(drive)}:`, ...names].join('\\');
  }

  const [a, b, home] = [
    join(dir, 'disk', 'My Documents'),
    join(dir, 'stick', 'Döcs'),
    join(dir, 'disk', 'local', 'twinfold'),
  ];
  for (const drive of ['disk', 'stick']) plug(drive);
  for (const folder of [a, b]) fs.mkdirSync(folder);
  const [A, B] = [a, b].map(pathOf);

  /** What documented.cjs puts in. */
  const terms = { placeholders: [], junctions: {}, fileSystems: {}, missing: [] };
  const env = {
    PATH: process.env.PATH,
    HOME: dir,
    LANG: 'C.UTF-8',
    WINEPREFIX: prefix,
    WINEDEBUG: '-all,err+virtual',
    TWINFOLD_HOME: pathOf(home),
    TWINFOLD_TEST_WINDOWS: onZ(dir),
    NODE_OPTIONS: `--require ${JSON.stringify(onZ(fileURLToPath(new URL('documented.cjs', import.meta.url))))}`,
  };

  let count = 0;
  /** Starts a Windows program. It prints into files, since Wine cannot hand it a pipe. */
  function spawnProgram(...words: string[]) {
    fs.writeFileSync(join(dir, 'terms.new'), JSON.stringify(terms));
    fs.renameSync(join(dir, 'terms.new'), join(dir, 'terms.json'));
    const files = [join(dir, `${++count}.out`), join(dir, `${count}.err`)];
    const outputs = files.map((file) => fs.openSync(file, 'w'));
    const child = spawn(join(WINE, 'wine64'), words, { cwd: join(dir, 'disk'), env, stdio: ['ignore', ...outputs] });
    outputs.forEach((descriptor) => fs.closeSync(descriptor));
    const printed = () => ({ stdout: fs.readFileSync(files[0], 'utf8'), stderr: fs.readFileSync(files[1], 'utf8') });
    const done = new Promise<number | null>((resolve) => child.on('close', resolve)).then((code) => ({
      code,
      ...printed(),
    }));
    const end = () => (child.kill('SIGKILL'), done);
    onTestFinished(async () => void (await end()));
    return { printed, done, end };
  }

  const program = (...words: string[]) => spawnProgram(...words).done;
  const start = (...words: string[]) => spawnProgram(windowsNode, `${PACKAGE}\\dist\\cli.cjs`, ...words);
  const run = (...words: string[]) => start(...words).done;
  async function json(...words: string[]) {
    const { code, stdout, stderr } = await run(...words, '--json');
    if (stdout === '') throw new Error(`The command printed nothing, and ended with ${code}: ${stderr}`);
    return JSON.parse(stdout);
  }
  const sync = (...flags: string[]) => run('sync', A, B, ...flags);
  const report = (...flags: string[]) => json('sync', A, B, ...flags);

  /** Brings both sides in step, holding these files. */
  async function given(files: Record<string, string | Buffer>, ...flags: string[]) {
    put(a, files, 9000);
    const { code, stderr } = await sync(...flags);
    if (code !== 0) throw new Error(`The first run ended with ${code}: ${stderr}`);
  }

  /** Keeps a file open as Word does: others may read it, and no more. Returns what closes it. */
  async function holdOpen(path: string) {
    const script = `const create = require(process.argv[1]).load('kernel32.dll').func('intptr_t CreateFileW(str16, uint32_t, uint32_t, void *, uint32_t, uint32_t, void *)');
      console.log(create(process.argv[2], 0x80000000, 1, null, 3, 0x80, null) > 0 ? 'open' : 'failed');
      setInterval(() => require('fs').existsSync(process.argv[3]) && process.exit(), 20);`;
    const sign = join(dir, `close-${count}`);
    const holder = spawnProgram(windowsNode, '-e', script, `${PACKAGE}\\node_modules\\koffi`, pathOf(path), onZ(sign));
    await eventually(() => holder.printed().stdout).toBe('open\n');
    return () => (fs.writeFileSync(sign, ''), holder.done);
  }

  /** Wine's `attrib` heeds one flag a call. */
  async function setFlags(path: string, ...flags: string[]) {
    for (const flag of flags) await program('attrib', flag, pathOf(path), '/d');
  }

  /** The letters of a path's read-only and hidden flags, as `attrib` tells them. */
  async function flagsOf(path: string) {
    const { stdout } = await program('attrib', pathOf(path), '/d');
    return [...stdout.slice(0, stdout.indexOf(':') - 1).replace(/[^RH]/g, '')].sort().join('');
  }

  /** Takes the content of these files to the cloud, which moves their change times. */
  function evict(...paths: string[]) {
    for (const path of paths) {
      fs.chmodSync(path, fs.statSync(path).mode);
      terms.placeholders.push(fs.statSync(path).ino);
    }
  }

  /** The placeholders that were read since this was last asked. */
  function takeDownloads() {
    const file = join(dir, 'downloads');
    const text = fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '';
    fs.rmSync(file, { force: true });
    return [...new Set(text.split('\n').slice(0, -1))];
  }

  const folders = { dir, a, b, A, B, home, env, terms, plug, unplug, pathOf };
  return {
    ...folders,
    program,
    start,
    run,
    json,
    sync,
    report,
    given,
    holdOpen,
    setFlags,
    flagsOf,
    evict,
    takeDownloads,
  };
}
