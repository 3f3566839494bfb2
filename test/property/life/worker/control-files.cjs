// The files through which a test steers its file thread and the threads of its agents, which share no memory.
const fs = module.require('node:fs');
const { join } = module.require('node:path');

/** Taken before the preload replaces them. */
const { fstatSync, ftruncateSync, openSync, readSync, writeSync } = fs;

/** A text that any thread may add to. */
function log(path) {
  const descriptor = openSync(path, 'a+');
  const size = () => fstatSync(descriptor).size;
  return {
    size,
    add: (text) => writeSync(descriptor, text),
    clear: () => ftruncateSync(descriptor),
    close: () => fs.closeSync(descriptor),
    read(length = size()) {
      const buffer = Buffer.allocUnsafe(length);
      return buffer.toString('utf8', 0, readSync(descriptor, buffer, 0, length, 0));
    },
  };
}

/** The conditions start with a number of this many digits, which tells a thread that they are new. */
const VERSION_LENGTH = 9;

const controlFilesIn = (folder) => ({
  conditions: log(join(folder, 'conditions')),
  /** A byte for each instant that has passed on the way to a kill. */
  instants: log(join(folder, 'instants')),
  /** Not empty once the near end has been killed. */
  nearKill: log(join(folder, 'near-kill')),
  /** The paths that a stale mount has written, each with a NUL after it. */
  written: log(join(folder, 'written')),
});

module.exports = { controlFilesIn, VERSION_LENGTH };
