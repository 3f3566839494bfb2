import type { Sides } from '../model/side.js';
import { decodeText, encodeText, type DecodedText } from '../model/text.js';

// The line diff is quadratic in both, so past these a merge would take minutes.
const MOST_LINES = 20_000;
const MOST_EQUAL_PAIRS = 20_000_000;

/** Control characters that no text holds. Tab, line and page breaks, Escape and the end mark of DOS are not among them. */
// eslint-disable-next-line no-control-regex
const BINARY = /[\x00-\x08\x0e-\x19\x1c-\x1f]/;

type Three<T> = [base: T, source: T, destination: T];

const mapThree = <T, U>(three: Three<T>, make: (one: T) => U): Three<U> => three.map(make) as Three<U>;

/** Whichever side changed a property has its way. */
function threeWay<T, U>(three: Three<T>, propertyOf: (one: T) => U): U {
  const [base, source, destination] = mapThree(three, propertyOf);
  return source === base ? destination : source;
}

function equalPairs(base: string[], other: string[]): number {
  const counts = new Map<string, number>();
  for (const line of base) counts.set(line, (counts.get(line) ?? 0) + 1);
  return other.reduce((sum, line) => sum + (counts.get(line) ?? 0), 0);
}

async function mergeLines(texts: Three<string>): Promise<string | undefined> {
  const lines = mapThree(texts, (text): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? []);
  const [all] = lines;
  // Only the stretch from the first edit to the last is compared.
  const shortest = Math.min(...lines.map(({ length }) => length));
  const agreeAt = (index: number): boolean => lines.every((one) => one.at(index) === all.at(index));
  let [head, tail] = [0, 0];
  while (head < shortest && agreeAt(head)) head++;
  while (head + tail < shortest && agreeAt(-1 - tail)) tail++;
  const stretches = mapThree(lines, (one) => one.slice(head, one.length - tail));
  const [base, source, destination] = stretches;
  if (stretches.some(({ length }) => length > MOST_LINES)) return undefined;
  if (equalPairs(base, source) + equalPairs(base, destination) > MOST_EQUAL_PAIRS) return undefined;

  const { diff3Merge } = await import('node-diff3');
  const regions = diff3Merge(source, base, destination);
  if (regions.some((region) => region.conflict)) return undefined;
  return [all.slice(0, head), ...regions.map(({ ok }) => ok ?? []), all.slice(all.length - tail)].flat().join('');
}

/** An editor that converts every line end has not edited every line. Mixed line ends are merged as they are. */
async function mergeAnyLineEnds(texts: Three<string>): Promise<string | undefined> {
  if (texts.some((text) => BINARY.test(text))) return undefined;
  const hasCrlf = (text: string): boolean => text.includes('\r\n');
  if (texts.some((text) => hasCrlf(text) && /(?<!\r)\n/.test(text))) return mergeLines(texts);
  const merged = await mergeLines(mapThree(texts, (text) => text.replaceAll('\r\n', '\n')));
  return threeWay(texts, hasCrlf) ? merged?.replaceAll('\n', '\r\n') : merged;
}

/** The two edits of a text in one, or nothing if they overlap or one of the three is not text. */
export async function mergeTexts(base: Uint8Array, edits: Sides<Uint8Array>): Promise<Uint8Array | undefined> {
  const files: Three<Uint8Array> = [base, edits.source, edits.destination];
  const decoded = mapThree(files, decodeText);
  if (decoded.every((one) => one !== undefined)) {
    const three = decoded as Three<DecodedText>;
    const text = await mergeAnyLineEnds(mapThree(three, (one) => one.text));
    const encoding = threeWay(three, (one) => one.encoding);
    const byteOrderMark = threeWay(three, (one) => one.byteOrderMark);
    return text === undefined ? undefined : encodeText({ text, encoding, byteOrderMark });
  }
  // An old code page is merged byte for byte, unless that would mix it with Unicode in one file.
  if (files.some((bytes, index) => decoded[index] && bytes.some((byte) => byte > 0x7f))) return undefined;
  const text = await mergeAnyLineEnds(mapThree(files, (bytes) => Buffer.from(bytes).toString('latin1')));
  return text === undefined ? undefined : Buffer.from(text, 'latin1');
}
