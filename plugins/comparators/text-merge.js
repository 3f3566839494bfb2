/** @type {import('twinfold').Plugin} */
export default {
  name: 'text-merge',
  description: 'merges edits to different lines of a text; --merge turns it on for a pattern',
  optIn: true,
  async merge(source, destination, { base }) {
    const { mergeTexts } = await import('./_merge/lines.js');
    return mergeTexts(await base.read(), await source.read(), await destination.read());
  },
};
