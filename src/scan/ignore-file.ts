import { readFileSync } from 'node:fs';
import { joinPath, keyOf } from '../model/path.js';
import { causeOf, codeOf } from '../model/problem.js';
import { decodeText } from '../model/text.js';
import { absolutePath, nativePath } from '../root/native.js';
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

function readText(root: string, path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(nativePath(root, path));
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(codeOf(error))) return '';
    throw new UnreadableIgnoreFile(absolutePath(root, path), causeOf(error));
  }
  const decoded = decodeText(bytes);
  if (!decoded) throw new UnreadableIgnoreFile(absolutePath(root, path), 'it is neither UTF-8 nor UTF-16 text');
  return decoded.text;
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
  return readText(root, path)
    .split(/\r\n|\r|\n/)
    .flatMap((line, index) => {
      if (/^(#|!?\/?\s*$)/.test(line)) return [];
      return { text: fromRoot(line, folder), label: `${absolutePath(root, path)}:${index + 1}: ${line}` };
    });
}
