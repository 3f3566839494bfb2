const LARGEST = 64 * 1024 * 1024;

/** The encoding and the text with LF for every line end, or nothing for a binary file. Only UTF-16 is decoded. */
async function textOf(file) {
  const bytes = await file.read();
  const mark = bytes.length % 2 === 0 && bytes.toString('hex', 0, 2);
  const wide = mark === 'fffe' || mark === 'feff';
  const text = wide ? (mark === 'feff' ? bytes.swap16() : bytes).toString('utf16le') : bytes.toString('latin1');
  return text.includes('\0') ? undefined : `${wide && mark} ${text.replaceAll('\r\n', '\n')}`;
}

/** @type {import('twinfold').Comparator} */
export default {
  name: 'line-endings',
  description: 'the same, if two texts differ only in CRLF against LF',
  optIn: true,
  async compare(source, destination) {
    const [small, large] = [source.size, destination.size].sort((a, b) => a - b);
    if (large > LARGEST || large > small * 2) return 0;
    const text = await textOf(source);
    return text !== undefined && text === (await textOf(destination)) ? 'same' : 0;
  },
};
