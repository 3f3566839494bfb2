import { decodeText, encodeLike, withAnyLineEnds } from './encoding.js';

// The line diff is quadratic in both, so past these a merge would take minutes.
const MOST_LINES = 20_000;
const MOST_EQUAL_PAIRS = 20_000_000;

/** Control characters that no text holds. Tab, line and page breaks, Escape and the end mark of DOS are not among them. */
// eslint-disable-next-line no-control-regex
const BINARY = /[\x00-\x08\x0e-\x19\x1c-\x1f]/;

function equalPairs(base, other) {
  const counts = new Map();
  for (const line of base) counts.set(line, (counts.get(line) ?? 0) + 1);
  return other.reduce((sum, line) => sum + (counts.get(line) ?? 0), 0);
}

/** Takes the base, the source and the destination. */
async function mergeLines(texts) {
  const lines = texts.map((text) => text.match(/[^\n]*\n|[^\n]+/g) ?? []);
  const [all] = lines;
  // Only the stretch from the first edit to the last is compared.
  const shortest = Math.min(...lines.map(({ length }) => length));
  const agreeAt = (index) => lines.every((one) => one.at(index) === all.at(index));
  let [head, tail] = [0, 0];
  while (head < shortest && agreeAt(head)) head++;
  while (head + tail < shortest && agreeAt(-1 - tail)) tail++;
  const stretches = lines.map((one) => one.slice(head, one.length - tail));
  const [base, source, destination] = stretches;
  if (stretches.some(({ length }) => length > MOST_LINES)) return undefined;
  if (equalPairs(base, source) + equalPairs(base, destination) > MOST_EQUAL_PAIRS) return undefined;

  const { diff3Merge } = await import('node-diff3');
  const regions = diff3Merge(source, base, destination);
  if (regions.some((region) => region.conflict)) return undefined;
  return [all.slice(0, head), ...regions.map(({ ok }) => ok ?? []), all.slice(all.length - tail)].flat().join('');
}

const mergeUnlessBinary = (texts) =>
  texts.some((text) => BINARY.test(text)) ? undefined : withAnyLineEnds(texts, mergeLines);

/** The two edits of a text in one, or nothing if they overlap or one of the three is not text. */
export async function mergeTexts(base, source, destination) {
  const files = [base, source, destination];
  const decoded = files.map(decodeText);
  if (decoded.every((one) => one !== undefined)) {
    const text = await mergeUnlessBinary(decoded.map((one) => one.text));
    return text === undefined ? undefined : encodeLike(decoded, text);
  }
  // An old code page is merged byte for byte, unless that would mix it with Unicode in one file.
  if (files.some((bytes, index) => decoded[index] && bytes.some((byte) => byte > 0x7f))) return undefined;
  const text = await mergeUnlessBinary(files.map((bytes) => Buffer.from(bytes).toString('latin1')));
  return text === undefined ? undefined : Buffer.from(text, 'latin1');
}
