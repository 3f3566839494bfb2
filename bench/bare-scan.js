// The least that Node can do to scan folders on Linux: a thread for each, which lists and stats and keeps nothing.
import { closeSync, openSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isMainThread, Worker, workerData } from 'node:worker_threads';

const [AT_SYMLINK_NOFOLLOW, STATX_BASIC_STATS, DT_DIR] = [0x100, 0x7ff, 4];
const DIRENT = { length: 16, type: 18, name: 19 };
const RECORD_BYTES = 64 * 1024;

function scan(root) {
  const koffi = createRequire(import.meta.url)('koffi');
  const system = koffi.load(null);
  const getdents = system.func('intptr_t getdents64(int, uintptr_t, size_t)');
  const statx = system.func('int statx(int, uintptr_t, int, uint32_t, uintptr_t)');
  // A folder's records, and after them room for one answer of statx.
  const buffer = Buffer.alloc(RECORD_BYTES + 256);
  const address = Number(koffi.address(buffer));
  const folders = [root];
  for (const folder of folders) {
    const descriptor = openSync(folder);
    for (let end; (end = getdents(descriptor, address, RECORD_BYTES)) > 0;) {
      for (let at = 0; at < end; at += buffer.readUInt16LE(at + DIRENT.length)) {
        const from = at + DIRENT.name;
        if (buffer[at + DIRENT.type] === DT_DIR) {
          const name = buffer.toString('utf8', from, buffer.indexOf(0, from));
          if (name === '.' || name === '..') continue;
          folders.push(`${folder}/${name}`);
        }
        statx(descriptor, address + from, AT_SYMLINK_NOFOLLOW, STATX_BASIC_STATS, address + RECORD_BYTES);
      }
    }
    closeSync(descriptor);
  }
}

if (isMainThread) for (const root of process.argv.slice(2)) new Worker(new URL(import.meta.url), { workerData: root });
else scan(workerData);
