// The least that Node can do for a first copy that hashes every byte: two threads take the files in turns, and look at
// each origin before and after. Nothing is planned, named in two steps or recorded. The volume is flushed meanwhile.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { promisify } from 'node:util';
import { isMainThread, Worker, workerData } from 'node:worker_threads';

const buffer = Buffer.allocUnsafeSlow(256 * 1024);

function copyFile(from, to) {
  const { mode, mtimeMs } = fs.lstatSync(from);
  const [origin, copy, hash] = [fs.openSync(from), fs.openSync(to, 'wx', mode), createHash('sha256')];
  for (let count = buffer.length; count === buffer.length;) {
    count = fs.readSync(origin, buffer);
    hash.update(buffer.subarray(0, count));
    fs.writeSync(copy, buffer, 0, count);
  }
  hash.digest();
  fs.futimesSync(copy, mtimeMs / 1000, mtimeMs / 1000);
  fs.fstatSync(copy);
  [origin, copy].forEach((descriptor) => fs.closeSync(descriptor));
  fs.lstatSync(from);
}

function copyShare({ source, destination, taken }) {
  const folders = [''];
  let mine = Atomics.add(taken, 0, 1);
  for (const [index, folder] of folders.entries()) {
    const entries = fs.readdirSync(source + folder, { withFileTypes: true });
    for (const entry of entries) if (entry.isDirectory()) folders.push(`${folder}/${entry.name}`);
    if (index !== mine) continue;
    fs.mkdirSync(destination + folder, { recursive: true });
    for (const entry of entries) {
      const [from, to] = [source, destination].map((root) => `${root}${folder}/${entry.name}`);
      if (entry.isFile()) copyFile(from, to);
      else if (entry.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from), to);
    }
    mine = Atomics.add(taken, 0, 1);
  }
}

if (isMainThread) {
  const [source, destination] = process.argv.slice(2);
  const task = { source, destination, taken: new Int32Array(new SharedArrayBuffer(4)) };
  let busy = 2;
  for (let thread = 0; thread < 2; thread++)
    new Worker(new URL(import.meta.url), { workerData: task }).on('exit', () => busy--);
  while (busy > 0) await promisify(execFile)('sync', ['-f', destination]);
} else copyShare(workerData);
