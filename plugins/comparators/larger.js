/** @type {import('twinfold').Comparator} */
export default {
  name: 'larger',
  description: '20 for the larger file',
  optIn: true,
  readsFiles: false,
  scoresGroups: true,
  compare: (source, destination) => Math.sign(source.size - destination.size) * 20,
};
