import { foldedKeyOf, keyOf, nameOf } from '../model/path.js';
import { escapeGlob, type Pattern } from './patterns.js';

export const IGNORE_FILE = '.twinfoldignore';
export const GIT_IGNORE_FILE = '.gitignore';

/** Whether the file at this path says what to leave out. */
export function isIgnoreFile(path: string, { gitignore }: { gitignore: boolean }): boolean {
  return path === IGNORE_FILE || (gitignore && nameOf(path) === GIT_IGNORE_FILE);
}

/** Stops the run: going on would sync what the file was to hide. */
export class UnreadableIgnoreFile extends Error {
  readonly code = 'UNREADABLE_IGNORE_FILE';

  constructor(file: string, cause: string) {
    super(`Cannot read ${file}: ${cause}. Nothing is synced until it can be read, since it says what to leave out.`);
  }
}

/** A line of an ignore file that holds a pattern, with its file and number. */
export interface PatternLine {
  line: string;
  where: string;
}

/** One ignore file's lines, or why it cannot be read. */
export type IgnoreFile = PatternLine[] | { file: string; cause: string };

/** A root's ignore files, by their paths in NFC. */
export type IgnoreFiles = Map<string, IgnoreFile>;

const folded = new WeakMap<IgnoreFiles, IgnoreFiles>();

export function inAnyCase(files: IgnoreFiles, key: string): IgnoreFile | undefined {
  if (!folded.has(files)) folded.set(files, new Map([...files].map(([path, file]) => [foldedKeyOf(path), file])));
  return files.size > 0 ? folded.get(files)?.get(foldedKeyOf(key)) : undefined;
}

export function linesOf(file: IgnoreFile | undefined): PatternLine[] {
  if (file && 'cause' in file) throw new UnreadableIgnoreFile(file.file, file.cause);
  return file ?? [];
}

/** The line as a pattern that starts at the root, although its file lies in `folder`. */
function fromRoot(line: string, folder: string): string {
  const sign = line.startsWith('!') ? '!' : '';
  const glob = line.slice(sign.length);
  const anchored = glob.trimEnd().slice(0, -1).includes('/');
  const above = folder === '' ? '' : `/${escapeGlob(keyOf(folder))}`;
  return anchored ? `${sign}${above}/${glob.replace(/^\//, '')}` : `${sign}${above}/**/${glob}`;
}

export function patternsOfFile(file: IgnoreFile | undefined, folder: string): Pattern[] {
  return linesOf(file).map(({ line, where }) => ({ text: fromRoot(line, folder), label: `${where}: ${line}` }));
}
