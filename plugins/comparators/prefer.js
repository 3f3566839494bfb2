/** @type {import('twinfold').Comparator} */
export default {
  name: 'prefer',
  description: '1000 for the side that --prefer names, when both changed and it is not empty',
  optIn: true,
  readsFiles: false,
  scoresGroups: true,
  compare(source, destination, { options: { side } }) {
    if (side !== 'source' && side !== 'destination')
      throw new Error('it needs --prefer source or --prefer destination');
    if (!source.changed || !destination.changed || { source, destination }[side].size === 0) return 0;
    return side === 'source' ? 1000 : -1000;
  },
};
