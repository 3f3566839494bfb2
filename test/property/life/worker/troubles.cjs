// What may befall one command on any volume.
const { isWrite, refuse } = module.require('./calls.cjs');

/** Counts the instants before and after each write of any thread. From the chosen one on, nothing is written. */
function killing(chosen, instants, die) {
  function isDead() {
    instants.add('.');
    return instants.size() > chosen && (die?.(), true);
  }
  return (call, next) => {
    if (!isWrite(call)) return next(call.args);
    if (isDead()) refuse('EROFS', call);
    try {
      return next(call.args);
    } finally {
      isDead();
    }
  };
}

/** Lets all instants up to the chosen one pass at once, as soon as a file has been written beyond this many bytes. */
const hastening = (bytes, chosen, instants) => (call, next) => {
  if (call.name === 'write' && call.args[4] >= bytes) instants.add('.'.repeat(chosen));
  return next(call.args);
};

/** Nothing is written once the test has put something into this file. */
const stopping = (flag) => (call, next) => (isWrite(call) && flag.size() > 0 ? refuse('EROFS', call) : next(call.args));

/** One file cannot be opened, or one folder cannot be listed. */
const unreadable = (path) => (call, next) =>
  call.path === path && ['open', 'readFile', 'readdir'].includes(call.name) && !isWrite(call)
    ? refuse('EACCES', call)
    : next(call.args);

module.exports = { hastening, killing, stopping, unreadable };
