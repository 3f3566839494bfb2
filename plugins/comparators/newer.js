/** @type {import('twinfold').Comparator} */
export default {
  name: 'newer',
  description: '10 for the later modification time',
  readsFiles: false,
  scoresGroups: true,
  compare(source, destination, { granularityMs }) {
    const lead = source.mtimeMs - destination.mtimeMs;
    return Math.abs(lead) > granularityMs ? Math.sign(lead) * 10 : 0;
  },
};
