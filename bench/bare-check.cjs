// The least that tells "no change" on twinfold's stack: piscina's threads hash what Linux says of each folder's entries,
// and compare that with digests from SQLite. It has no options, filters, markers, locks or container, and sorts nothing.
// compare.js bundles it, as the build does the command. The first run stores the digests.
const { isMainThread } = require('node:worker_threads');

const [AT_SYMLINK_NOFOLLOW, STATX_BASIC_STATS, DT_DIR] = [0x100, 0x7ff, 4];
const DIRENT = { length: 16, type: 18, name: 19 };
/** In words: the mode, inode and size lie in the first stretch, and the two times in the second. */
const STAMPS = { first: [7, 12], second: [24, 32] };
const RECORD_BYTES = 64 * 1024;

function differingIn({ root, stored }) {
  const [{ openSync, closeSync }, { createHash }, koffi] = [
    require('node:fs'),
    require('node:crypto'),
    require('koffi'),
  ];
  const system = koffi.load(null);
  const getdents = system.func('intptr_t getdents64(int, uintptr_t, size_t)');
  const statx = system.func('int statx(int, uintptr_t, int, uint32_t, uintptr_t)');
  const [records, answer, stamps] = [Buffer.alloc(RECORD_BYTES), new Uint32Array(256), new Uint32Array(RECORD_BYTES)];
  const [recordsAt, answerAt] = [records, answer].map((bytes) => Number(koffi.address(bytes)));
  const [digests, fresh, folders] = [stored.split('\n'), [], [root]];
  for (const folder of folders) {
    const [descriptor, hash] = [openSync(folder), createHash('sha256')];
    for (let end; (end = getdents(descriptor, recordsAt, RECORD_BYTES)) > 0;) {
      let count = 0;
      for (let at = 0; at < end; at += records[at + DIRENT.length] | (records[at + DIRENT.length + 1] << 8)) {
        const from = at + DIRENT.name;
        if (records[at + DIRENT.type] === DT_DIR) {
          const name = records.toString('utf8', from, records.indexOf(0, from));
          if (name === '.' || name === '..' || name === '.twinfold') continue;
          folders.push(`${folder}/${name}`);
        }
        statx(descriptor, recordsAt + from, AT_SYMLINK_NOFOLLOW, STATX_BASIC_STATS, answerAt);
        for (let word = STAMPS.first[0]; word < STAMPS.first[1]; word++) stamps[count++] = answer[word];
        for (let word = STAMPS.second[0]; word < STAMPS.second[1]; word++) stamps[count++] = answer[word];
      }
      hash.update(stamps.subarray(0, count));
    }
    closeSync(descriptor);
    fresh.push(hash.digest('base64'));
  }
  return fresh.every((digest, index) => digest === digests[index]) ? undefined : fresh.join('\n');
}

function openHistory(file) {
  try {
    return new (require('node:sqlite').DatabaseSync)(file);
  } catch {
    // libsql asks for a report, which waits for every thread.
    process.report.getReport = () => ({});
    return new (require('libsql'))(file);
  }
}

async function check(roots) {
  const { Piscina } = require('piscina');
  const pool = new Piscina({
    filename: __filename,
    minThreads: roots.length,
    maxThreads: roots.length,
    recordTiming: false,
  });
  const history = openHistory(`${process.env.TWINFOLD_HOME}.db`);
  history.exec('CREATE TABLE IF NOT EXISTS roots (root TEXT PRIMARY KEY, digests TEXT)');
  const read = history.prepare('SELECT digests FROM roots WHERE root = ?');
  const compare = async (root) => {
    const fresh = await pool.run({ root, stored: read.get(root)?.digests ?? '' });
    if (fresh) history.prepare('REPLACE INTO roots VALUES (?, ?)').run(root, fresh);
  };
  await Promise.all(roots.map(compare));
  process.exit();
}

if (isMainThread) void check(process.argv.slice(2));
else module.exports = differingIn;
