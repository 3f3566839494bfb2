/** @type {import('twinfold').Comparator} */
export default {
  name: 'history',
  description: '100 for the side that alone changed since the last sync',
  compare: (source, destination) => (Number(source.changed) - Number(destination.changed)) * 100,
};
