// Makes one root look like a FUSE mount, with the lacks that it has on this mount.
const fs = module.require('node:fs');
const { absent, isAtOrBelow, isWrite, nameOf, refuse, targetOf } = module.require('./calls.cjs');

const FUSE = 0x65735546;

function statOf(path) {
  try {
    return fs.lstatSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

const isLink = (path) => statOf(path)?.isSymbolicLink() ?? false;

/** The folder at the top of the root that a name lies in. twinfold's own belong to the root. */
function topFolderOf(path, root) {
  const [top, below] = path.slice(root.length + 1).split('/');
  return below === undefined || top.startsWith('.twinfold') ? '' : top;
}

const LACKS = {
  modes(call, next) {
    const { name, args } = call;
    if (name === 'chmod' || name === 'fchmod') return undefined;
    if (name === 'open') return next(args.slice(0, 2));
    if (name === 'mkdir') return next([args[0], { recursive: args[1]?.recursive ?? false }]);
    const result = next(args);
    if (result?.mode !== undefined) result.mode |= typeof result.mode === 'bigint' ? 0o777n : 0o777;
    return result;
  },

  links(call, next) {
    const { name, path, args } = call;
    if (name === 'symlink') refuse('EPERM', call);
    if (name === 'readdir') return next(args).filter((entry) => !isLink(`${path}/${nameOf(entry)}`));
    if (name !== 'symlink' && isLink(path) && name !== 'mkdir' && !(name === 'open' && isWrite(call)))
      return absent(call);
    return isLink(targetOf(call)) ? refuse('EACCES', call) : next(args);
  },

  'hard links': (call, next) => (call.name === 'link' ? refuse('EPERM', call) : next(call.args)),

  'renames onto a name': (call, next) =>
    call.name === 'rename' && statOf(call.path) && statOf(targetOf(call)) ? refuse('EPERM', call) : next(call.args),

  'setting times and modes': (call, next) =>
    /chmod|utimes/.test(call.name) ? refuse('EACCES', call) : next(call.args),

  seeking(call, next) {
    const { name, args } = call;
    if (name === 'ftruncate' || name === 'truncate') refuse('EPERM', call);
    const skips = name === 'write' && typeof args[4] === 'number' && args[4] !== fs.fstatSync(args[0]).size;
    return skips ? refuse('ESPIPE', call) : next(args);
  },

  'renames between folders': (call, next, root) =>
    ['rename', 'link'].includes(call.name) &&
    statOf(call.path) &&
    topFolderOf(call.path, root) !== topFolderOf(targetOf(call), root)
      ? refuse('EXDEV', call)
      : next(call.args),
};

const share =
  ({ root, mount, lacks }) =>
  (call, next) => {
    const { name, path, args } = call;
    if (name === 'readFile' && path === '/proc/self/mountinfo') {
      const table = next(args);
      const whole = `${table}${90_000 + mount} 1 0:${9000 + mount} / ${root} rw - fuse.share server:/ rw\n`;
      return typeof table === 'string' ? whole : Buffer.from(whole);
    }
    const [isFrom, isTo] = [isAtOrBelow(path, root), isAtOrBelow(targetOf(call), root)];
    if (!isFrom && !isTo) return next(args);
    if (isFrom !== isTo && (name === 'rename' || name === 'link')) refuse('EXDEV', call);
    if (name === 'statfs') return Object.assign(next(args), { type: FUSE });
    const from = (index) => (given) =>
      index === lacks.length ? next(given) : LACKS[lacks[index]]({ ...call, args: given }, from(index + 1), root);
    return from(0)(args);
  };

module.exports = { share };
