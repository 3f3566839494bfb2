import { lstatSync, readFileSync, statSync } from 'node:fs';
import { joinPath, keyOf } from '../model/path.js';
import { causeOf, codeOf } from '../model/problem.js';
import { decodeText } from '../model/text.js';
import { absolutePath, nativePath, type NativePath } from '../root/native.js';
import { escapeGlob, type Pattern } from '../model/patterns.js';

export const IGNORE_FILE = '.twinfoldignore';
export const GIT_IGNORE_FILE = '.gitignore';

/** Stops the run: going on would sync what the file was to hide. */
export class UnreadableIgnoreFile extends Error {
  readonly code = 'UNREADABLE_IGNORE_FILE';

  constructor(file: string, cause: string) {
    super(`Cannot read ${file}: ${cause}. Nothing is synced until it can be read, since it says what to leave out.`);
  }
}

/** What `lstat` says of a name that is not there, or of a folder that cannot be entered and so takes no part. */
const NOT_THERE = ['ENOTDIR', 'EACCES', 'ELOOP', 'ENAMETOOLONG', 'EINVAL', 'EILSEQ'];
const LINE_END = /\r\n|\r|\n/;

function bytesOf(file: NativePath): Buffer | undefined {
  try {
    if (!lstatSync(file, { throwIfNoEntry: false })) return undefined;
  } catch (error) {
    if (NOT_THERE.includes(codeOf(error))) return undefined;
    throw error;
  }
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) throw new Error('it is a link that leads nowhere');
  if (stats.isDirectory()) return undefined;
  if (!stats.isFile()) throw new Error('it is not a plain file');
  return readFileSync(file);
}

/** A code page cannot be told from its bytes. That does no harm as long as only comments need it. */
function linesOf(bytes: Buffer): string[] {
  const decoded = decodeText(bytes);
  if (decoded) return decoded.text.split(LINE_END);
  const lines = bytes.toString('latin1').split(LINE_END);
  const at = lines.findIndex((line) => line.includes('\0') || (!line.startsWith('#') && /[\x80-\xff]/.test(line)));
  if (at >= 0) throw new Error(`line ${at + 1} is in an unknown encoding (save the file as UTF-8)`);
  return lines;
}

function readLines(root: string, path: string): string[] {
  try {
    const bytes = bytesOf(nativePath(root, path));
    return bytes ? linesOf(bytes) : [];
  } catch (error) {
    throw new UnreadableIgnoreFile(absolutePath(root, path), causeOf(error));
  }
}

/** The line as a pattern that starts at the root, although its file lies in `folder`. */
function fromRoot(line: string, folder: string): string {
  const sign = line.startsWith('!') ? '!' : '';
  const glob = line.slice(sign.length);
  const anchored = glob.trimEnd().slice(0, -1).includes('/');
  const above = folder === '' ? '' : `/${escapeGlob(keyOf(folder))}`;
  return anchored ? `${sign}${above}/${glob.replace(/^\//, '')}` : `${sign}${above}/**/${glob}`;
}

/** The patterns of one ignore file. None if there is no such file. */
export function readIgnoreFile(root: string, folder: string, name: string): Pattern[] {
  const path = joinPath(folder, name);
  return readLines(root, path).flatMap((line, index) => {
    if (/^(#|!?\/?\s*$)/.test(line)) return [];
    return { text: fromRoot(line, folder), label: `${absolutePath(root, path)}:${index + 1}: ${line}` };
  });
}
