import * as fs from 'node:fs';
import { join } from 'node:path';

export const EXCLUDED = 'x.skip';
export const LITTER = '.DS_Store';
const LINK = '-> ';

export interface Item {
  /** As spelled on disk. */
  path: string;
  /** A file's text, or `-> ` and a link's target. A folder has none. */
  content?: string;
  mode: number;
  /** Changes with any write to the item. */
  stamps: string;
}

/** Everything below a folder but `.twinfold`, parents first. */
export function snapshot(root: string, folder = '', items: Item[] = []): Item[] {
  for (const name of fs.readdirSync(join(root, folder)).sort()) {
    if (name === '.twinfold') continue;
    const [path, absolute] = [folder + name, join(root, folder, name)];
    const stats = fs.lstatSync(absolute);
    const item: Item = { path, mode: stats.mode & 0o777, stamps: `${stats.ino} ${stats.mtimeMs} ${stats.ctimeMs}` };
    items.push(item);
    if (stats.isDirectory()) snapshot(root, `${path}/`, items);
    else item.content = stats.isFile() ? fs.readFileSync(absolute, 'utf8') : LINK + fs.readlinkSync(absolute);
  }
  return items;
}

export function trashOf(root: string): Item[] {
  const trash = join(root, '.twinfold', 'trash');
  return fs.existsSync(trash) ? snapshot(trash) : [];
}

export const isFolder = ({ content }: Item) => content === undefined;
export const isFile = ({ content }: Item) => content !== undefined && !content.startsWith(LINK);
export const isTemporary = ({ path }: Item) => path.includes('.twinfold-tmp-');
export const isIgnored = ({ path }: Item) => path.split('/').some((name) => name === EXCLUDED || name === LITTER);
export const isSynced = (item: Item) => !isIgnored(item) && !isTemporary(item);
export const isAtOrBelow = (path: string, folder: string) =>
  `${path}/`.normalize().startsWith(`${folder}/`.normalize());
export const contentsOf = (items: Item[]) => items.flatMap((item) => (isTemporary(item) ? [] : (item.content ?? [])));

/** What must be equal on two sides that agree. */
export function shapeOf(items: Item[]): Record<string, string> {
  const describe = (item: Item) =>
    isFolder(item) || isFile(item) ? `${item.mode.toString(8)} ${item.content ?? '/'}` : item.content;
  return Object.fromEntries(items.filter(isSynced).map((item) => [item.path.normalize(), describe(item)]));
}
