// The calls of node:fs that pass through the layers. A layer gets `{ name, path, args }`, and a function that passes it on.
const { constants } = module.require('node:fs');

const READS = 'access exists fstat lstat open readdir readFile readlink stat statfs'.split(' ');
const WRITES = [
  ...'appendFile copyFile ftruncate truncate write writeFile writev'.split(' '),
  ...'chmod fchmod futimes lutimes utimes'.split(' '),
  ...'link mkdir rename rm rmdir symlink unlink'.split(' '),
];

function isWrite({ name, args: [, flags = 'r'] }) {
  if (name !== 'open') return name === 'xattr' || WRITES.includes(name);
  return typeof flags === 'string' ? flags !== 'r' : (flags & (constants.O_WRONLY | constants.O_RDWR)) !== 0;
}

/** The name that the call makes or changes. */
const targetOf = ({ name, path, args }) =>
  ['copyFile', 'link', 'rename', 'symlink'].includes(name) ? String(args[1]) : path;

const isAtOrBelow = (path, folder) => path === folder || path.startsWith(`${folder}/`);

function refuse(code, { name, path }) {
  throw Object.assign(new Error(`${code}: refused, ${name} '${path}'`), { code, path, syscall: name });
}

/** Answers a read as if nothing were at its path. */
function absent(call) {
  if (call.name === 'exists') return false;
  return call.args[1]?.throwIfNoEntry === false ? undefined : refuse('ENOENT', call);
}

/** A listing has texts, buffers or objects. */
const nameOf = (entry) => String(entry.name ?? entry);

module.exports = { READS, WRITES, absent, isAtOrBelow, isWrite, nameOf, refuse, targetOf };
