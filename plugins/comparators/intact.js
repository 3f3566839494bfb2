function damageOf({ size, mtimeMs, previous }, group) {
  if (size > 0) return 0;
  // Whoever empties a file gives it a new time. A crash does not.
  if (previous?.size > 0 && previous.mtimeMs === mtimeMs) return 500;
  // Programs empty their logs and journals all the time.
  return group === undefined ? 50 : 0;
}

/** @type {import('twinfold').Comparator} */
export default {
  name: 'intact',
  description: '50 against an empty file, 500 against one that a crash emptied',
  readsFiles: false,
  compare: (source, destination, { group }) => damageOf(destination, group) - damageOf(source, group),
};
