// A mount's cache. It answers for some files as they once were, until the mount itself writes or renames them.
const fs = module.require('node:fs');
const { basename, dirname } = module.require('node:path');
const { absent, isAtOrBelow, isWrite, nameOf, targetOf } = module.require('./calls.cjs');

/** `files` has for each path a `copy` of its old version and that version's `stamps`, or null if there was none. */
function stale(files, written) {
  const cached = new Map(Object.entries(files));
  /** The old versions that are open. */
  const opened = new Map();

  function list({ path, args }, next) {
    const inside = [...cached].filter(([file]) => dirname(file) === path);
    const entries = next(args).filter((entry) => !cached.has(`${path}/${nameOf(entry)}`));
    for (const [file, old] of inside.filter(([, version]) => version)) {
      const name = args[1] === 'buffer' ? Buffer.from(basename(file)) : basename(file);
      entries.push(args[1]?.withFileTypes ? Object.assign(fs.lstatSync(old.copy), { name }) : name);
    }
    return entries;
  }

  return (call, next) => {
    const { name, path, args } = call;
    if (isWrite(call)) {
      const isWritten = (file) => isAtOrBelow(file, targetOf(call)) || (name === 'rename' && isAtOrBelow(file, path));
      for (const file of cached.keys()) if (isWritten(file)) written.add(`${file}\0`);
    }
    // All threads see one mount.
    for (const file of written.read().split('\0')) cached.delete(file);
    if (name === 'readdir') return list(call, next);
    const isDirect = name === 'open' && (args[1] & fs.constants.O_DIRECT) !== 0;
    const isOpen = typeof args[0] === 'number';
    const old = isOpen ? opened.get(args[0]) : isWrite(call) || isDirect ? undefined : cached.get(path);
    if (old === null) return absent(call);
    const result = next(old && !isOpen ? [old.copy, ...args.slice(1)] : args);
    if (name === 'open') opened.set(result, old);
    return old && name.endsWith('stat') && typeof result?.ino === 'number' ? Object.assign(result, old.stamps) : result;
  };
}

module.exports = { stale };
