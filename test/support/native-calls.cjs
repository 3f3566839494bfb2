// Lets a fault injector stand between the product and the calls that it makes through koffi.
const { readlinkSync } = module.require('node:fs');
const Module = module.require('node:module');
const { errno: ERRNO } = module.require('node:os').constants;
const { getSystemErrorName } = module.require('node:util');

const textOf = (path) => String(path).replace(/\0$/, '');
const folderAt = (descriptor) => readlinkSync(`/proc/self/fd/${descriptor}`);
const xattr = (holder) => ({ name: 'xattr', args: [typeof holder === 'number' ? holder : textOf(holder)] });

/** For each function, the call of node:fs that it is like, and that call's arguments. */
const LIKE = {
  renameat2: (_at, from, _to, to) => ({ name: 'rename', args: [textOf(from), textOf(to)] }),
  ioctl: (target) => ({ name: 'write', args: [target] }),
  fsetxattr: xattr,
  lsetxattr: xattr,
  fremovexattr: xattr,
  lremovexattr: xattr,
  getdents64: (folder) => ({ name: 'readdir', args: [folder], isRead: true }),
  statx: (folder, name) => ({ name: 'lstat', args: [`${folderAt(folder)}/${name}`], isRead: true }),
};

/** `around` gets `{ name, args, isRead }` and a function that makes the call. Both fail as node:fs does, by throwing.
 * `aroundFlush` gets the folder of a `syncfs`, and a function that promises to make it. */
function interceptNativeCalls(around, aroundFlush = (_folder, real) => real()) {
  function wrap(koffi) {
    let errno = 0;
    function lastError() {
      const code = getSystemErrorName(-koffi.errno());
      return Object.assign(new Error(code), { code });
    }
    function failing(result) {
      if (result >= 0) return result;
      throw lastError();
    }
    const flushWith = (real) => (descriptor, done) => {
      const flush = () =>
        new Promise((resolve, reject) =>
          real.async(descriptor, (error, result) => (error || result < 0 ? reject(error ?? lastError()) : resolve())),
        );
      const end = (code) => {
        errno = code;
        done(null, code === 0 ? 0 : -1);
        errno = 0;
      };
      aroundFlush(folderAt(descriptor), flush).then(
        () => end(0),
        ({ code }) => end(ERRNO[code] ?? ERRNO.EIO),
      );
    };
    function func(library, declaration) {
      const name = /(\w+)\(/.exec(declaration)[1];
      const [real, like] = [library.func(declaration), LIKE[name]];
      const call = (...values) => {
        errno = 0;
        if (!like) return real(...values);
        try {
          return around(like(...values), () => failing(real(...values)));
        } catch (error) {
          errno = ERRNO[error.code];
          if (errno === undefined) throw error;
          return -1;
        }
      };
      return Object.assign(call, { async: name === 'syncfs' ? flushWith(real) : (...values) => real.async(...values) });
    }
    function load(name) {
      const library = koffi.load(name);
      return { func: (declaration) => func(library, declaration) };
    }
    return { ...koffi, load, errno: () => errno || koffi.errno() };
  }
  const { _load } = Module;
  Module._load = (request, ...rest) => (request === 'koffi' ? wrap(_load(request, ...rest)) : _load(request, ...rest));
}

module.exports = { interceptNativeCalls };
