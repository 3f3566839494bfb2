/** @type {import('twinfold').Plugin} */
export default {
  name: 'json',
  description: 'merges edits to different keys of a JSON file, and keeps its formatting',
  match: ['*.json', '*.jsonc'],
  optIn: true,
  async merge(source, destination, { base }) {
    const { mergeJson } = await import('./_merge/keys.js');
    return mergeJson(await base.read(), await source.read(), await destination.read());
  },
};
