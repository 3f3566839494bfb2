/** @type {import('twinfold').Comparator} */
export default {
  name: 'generated-header',
  description: 'the same, if two files differ only in a generated first line',
  match: ['*.js', '*.css', '*.sql'],
  async compare(source, destination, { options }) {
    const marker = Buffer.from(options.marker ?? 'Generated on');
    // As bytes, since decoding could make two different files look alike.
    const bodyOf = async (file) => {
      const bytes = await file.read();
      const end = bytes.indexOf('\n') + 1;
      return bytes.subarray(0, end).includes(marker) ? bytes.subarray(end) : undefined;
    };
    const [ours, theirs] = [await bodyOf(source), await bodyOf(destination)];
    return ours && theirs && ours.equals(theirs) ? 'same' : 0;
  },
};
