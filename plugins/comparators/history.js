/** @type {import('twinfold').Comparator} */
export default {
  name: 'history',
  description: '100 for the side that alone changed since the last sync, and for an edit against a deletion',
  readsFiles: false,
  scoresGroups: true,
  keep: ({ changed }, { mode }) => (changed && mode !== 'mirror' ? 100 : -100),
  compare: (source, destination) => (Number(source.changed) - Number(destination.changed)) * 100,
};
