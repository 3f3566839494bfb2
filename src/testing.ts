import { ask } from './compare/asking.js';
import { describe } from './compare/loading.js';
import type { Answer, Comparator, ComparatorContext, ComparedFile } from './model/comparator.js';
import { Patterns } from './model/patterns.js';
import { hashBytes } from './root/content.js';

/** A file in memory. What is left out is the same for both files, and `changed` is true. */
export interface TestFile extends Partial<
  Pick<ComparedFile, 'mtimeMs' | 'birthtimeMs' | 'mode' | 'changed' | 'previous'>
> {
  content?: string | Uint8Array;
}

export interface TestContext extends Partial<ComparatorContext> {
  /** The path of both files. If it is given, the comparator's `match` applies. */
  path?: string;
}

function fileOf(given: TestFile | string, side: string, path: string): ComparedFile {
  const { content = '', ...facts } = typeof given === 'string' ? { content: given } : given;
  const bytes = Buffer.from(content);
  const read = (encoding?: BufferEncoding): Promise<Buffer | string> =>
    Promise.resolve(encoding ? bytes.toString(encoding) : Buffer.from(bytes));
  const usual = { path, absolutePath: `/${side}/${path}`, mtimeMs: 0, birthtimeMs: 0, mode: 0o644, changed: true };
  const hash = (): Promise<string> => Promise.resolve(hashBytes(bytes));
  return Object.freeze({ ...usual, ...facts, size: bytes.length, read: read as ComparedFile['read'], hash });
}

/**
 * What the comparator adds to the sum for two files in memory: its answer times its weight, or `'same'`. It is 0
 * for a path that it does not match. Rejects if a run would refuse the comparator or its answer.
 */
export async function score(
  comparator: Comparator,
  source: TestFile | string,
  destination: TestFile | string,
  { path, ...context }: TestContext = {},
): Promise<Answer> {
  const { match, weight } = describe(comparator);
  if (path !== undefined && match.length > 0 && Patterns.of(match).match(path) === undefined) return 0;
  const files = {
    source: fileOf(source, 'source', path ?? 'file'),
    destination: fileOf(destination, 'destination', path ?? 'file'),
  };
  const usual = { options: {}, mode: 'both', signal: new AbortController().signal, granularityMs: 1 } as const;
  return ask(comparator, files, { ...usual, ...context }, weight);
}
