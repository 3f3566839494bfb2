// Preloaded into every Windows process of the tests. Where Wine differs from Windows, this does as Microsoft's
// documentation and libuv's source say. It proves that twinfold copes with that behaviour, not that Windows has it.
const fs = require('node:fs');
const Module = require('node:module');
const { join, resolve } = require('node:path');

const real = { ...fs };
const desk = process.env.TWINFOLD_TEST_WINDOWS;
const spelled = (path) => resolve(String(path).replace(/^\\\\\?\\/, '')).toLowerCase();
const failure = (code, call) => Object.assign(new Error(`${code}: refused, ${call}`), { code });
const statOf = (path) => real.lstatSync(path, { throwIfNoEntry: false });

/** Placeholders are known by their inodes, junctions by their paths, and file systems by their drives. */
const { placeholders, junctions, fileSystems, missing } = JSON.parse(
  real.readFileSync(join(desk, 'terms.json'), 'utf8'),
);
const isPlaceholder = (path) => placeholders.length > 0 && placeholders.includes(statOf(path)?.ino);
const targetOf = (path) => (typeof path === 'number' ? undefined : junctions[spelled(path)]);

// MoveFileEx does not replace a read-only file.
fs.renameSync = (from, to) => {
  const target = spelled(from) === spelled(to) ? undefined : statOf(to);
  if (target && !(target.mode & 0o200)) throw failure('EPERM', 'rename');
  real.renameSync(from, to);
};

// A symbolic link takes a privilege that a user does not have. Wine makes none, and reports success.
fs.symlinkSync = () => {
  throw failure('EPERM', 'symlink');
};

// libuv shows a junction as a link. A placeholder has its full size, and takes no block.
fs.lstatSync = (path, options) => {
  const stats = real.lstatSync(path, options);
  if (stats && !options?.bigint && targetOf(path)) stats.mode = (stats.mode & 0o777) | fs.constants.S_IFLNK;
  if (stats && placeholders.includes(stats.ino)) stats.blocks = 0;
  return stats;
};
fs.readlinkSync = (path, options) => {
  const target = targetOf(path);
  return !target ? real.readlinkSync(path, options) : options === 'buffer' ? Buffer.from(target) : target;
};
fs.readdirSync = (path, options) => {
  const found = real.readdirSync(path, options);
  for (const entry of options?.withFileTypes ? found : [])
    if (targetOf(join(String(path), entry.name)))
      Object.assign(entry, { isDirectory: () => false, isSymbolicLink: () => true });
  return found;
};

// Reading a placeholder downloads it.
const opened = new Map();
fs.openSync = (path, ...rest) => {
  const descriptor = real.openSync(path, ...rest);
  opened.set(descriptor, String(path));
  return descriptor;
};
for (const name of ['readSync', 'readFileSync']) {
  fs[name] = (file, ...rest) => {
    const path = typeof file === 'number' ? opened.get(file) : String(file);
    if (path && isPlaceholder(path)) real.appendFileSync(join(desk, 'downloads'), `${path}\n`);
    return real[name](file, ...rest);
  };
}

const RECALL_ON_DATA_ACCESS = 0x400000;
const CALLS = {
  GetFileAttributesW: (call, path) => call(path) + (isPlaceholder(path) ? RECALL_ON_DATA_ACCESS : 0),
  GetVolumeInformationW(call, top, ...rest) {
    const [result, name] = [call(top, ...rest), fileSystems[/(\w):/.exec(top)[1]]];
    if (result && name) rest.at(-2).write(`${name}\0`, 'utf16le');
    return result;
  },
};

const load = Module._load;
Module._load = function (name, ...rest) {
  if (missing.includes(name)) throw new Error('The specified module could not be found.\r\n');
  const loaded = load.call(this, name, ...rest);
  if (name !== 'koffi') return loaded;
  const func = (library, declaration) => {
    const [call, wrap] = [library.func(declaration), CALLS[/(\w+)\(/.exec(declaration)[1]]];
    return wrap ? (...values) => wrap(call, ...values) : call;
  };
  return { ...loaded, load: (file) => ({ func: func.bind(undefined, loaded.load(file)) }) };
};

Module.syncBuiltinESMExports();
