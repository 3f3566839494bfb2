import { lstatSync, readFileSync, statSync } from 'node:fs';
import { Filter } from '../../filter/filter.js';
import { GIT_IGNORE_FILE, IGNORE_FILE, type IgnoreFile } from '../../filter/ignore-files.js';
import type { FilterRules } from '../../filter/rules.js';
import type { Collected, FolderChoice } from '../../filter/searches.js';
import { absolutePath } from '../../model/absolute-path.js';
import { joinPath, keyOf } from '../../model/path.js';
import { causeOf, codeOf } from '../../model/report/problem.js';
import { DEEPEST } from '../../model/root/capacity.js';
import { Cancelled, Control } from '../../model/root/control.js';
import { decodeText } from '../../model/text.js';
import { nativePath, readFolderNames, type NativePath } from '../fs/native.js';
import { find, inspect } from './inspect.js';
import { hasStub } from './placeholders.js';
import type { Walk } from './walk.js';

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
function decodeLines(bytes: Buffer): string[] {
  const decoded = decodeText(bytes);
  if (decoded) return decoded.text.split(LINE_END);
  const lines = bytes.toString('latin1').split(LINE_END);
  const at = lines.findIndex((line) => line.includes('\0') || (!line.startsWith('#') && /[\x80-\xff]/.test(line)));
  if (at >= 0) throw new Error(`line ${at + 1} is in an unknown encoding (save the file as UTF-8)`);
  return lines;
}

/** The other root may spell the folder in another way. */
function spelledIn(root: string, folder: string): string {
  return folder.normalize('NFD') === keyOf(folder)
    ? folder
    : (inspect(root, { paths: [{ path: folder }] })[0]?.path ?? folder);
}

/** No lines if there is no such file. */
export function readIgnoreFile(root: string, folder: string, name: string, { refusesLinks }: FilterRules): IgnoreFile {
  const path = joinPath(spelledIn(root, folder), name);
  const file = absolutePath(root, path);
  try {
    const bytes = bytesOf(nativePath(root, path));
    if (!bytes && hasStub(root, path)) throw new Error('it is only in the cloud (download it first)');
    const kind = bytes && refusesLinks ? find(root, path).entry?.kind : 'file';
    if (kind === 'link') throw new Error('it is a link, which is not followed when a root is on another machine');
    if (kind !== 'file') return [];
    return (bytes ? decodeLines(bytes) : []).flatMap((line, index) =>
      /^(#|!?\/?\s*$)/.test(line) ? [] : { line, where: `${file}:${index + 1}` },
    );
  } catch (error) {
    return { file, cause: causeOf(error) };
  }
}

/** The filters at the top of a root, which reads its own ignore files as it goes. */
export function filterOn(root: string, rules: FilterRules): Filter {
  return Filter.atRoot(rules, (_side, folder, name) => readIgnoreFile(root, folder, name, rules));
}

/** The ignore files that the other root needs for a walk of the same folders, and the folders that were looked into. */
export function collectIgnoreFiles({ root, rules, control }: Walk, { closed, only }: FolderChoice): Collected {
  const collected: Collected = { files: new Map(), folders: [] };
  const read = (folder: string, name: string): IgnoreFile => {
    const file = readIgnoreFile(root.path, folder, name, rules);
    // A walk does not enter a link, so what lies behind one does not count.
    const counts =
      ('cause' in file || file.length > 0) &&
      (!only || folder === '' || find(root.path, folder).entry?.kind === 'folder');
    if (counts) collected.files.set(keyOf(joinPath(folder, name)), file);
    return file;
  };
  const signal = new Control(control);
  const visit = (path: string, filterOf: () => Filter, depth: number): void => {
    signal.proceed();
    collected.folders.push(keyOf(path));
    try {
      const filter = filterOf();
      for (const name of depth < DEEPEST ? readFolderNames(nativePath(root.path, path)) : []) {
        const [ruling, inner] = [filter.judge(name, true), joinPath(path, name)];
        if (!ruling.ignored && !closed?.has(keyOf(inner))) visit(inner, () => filter.inside(inner, ruling), depth + 1);
      }
    } catch (error) {
      // The walk meets whatever cannot be read, and reports it.
      if (error instanceof Cancelled) throw error;
    }
  };
  read('', IGNORE_FILE);
  if (rules.gitignore && only) for (const folder of new Set(['', ...only])) read(folder, GIT_IGNORE_FILE);
  else if (rules.gitignore) visit('', () => Filter.atRoot(rules, (_side, folder, name) => read(folder, name)), 0);
  return collected;
}
