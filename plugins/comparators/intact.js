function damageOf({ size, mtimeMs, previous }) {
  if (size > 0) return 0;
  // Whoever empties a file gives it a new time. A crash does not.
  return previous?.size > 0 && previous.mtimeMs === mtimeMs ? 500 : 50;
}

/** @type {import('twinfold').Comparator} */
export default {
  name: 'intact',
  description: '50 against an empty file, 500 against one that a crash emptied',
  compare: (source, destination) => damageOf(destination) - damageOf(source),
};
