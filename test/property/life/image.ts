import * as fs from 'node:fs';
import { join } from 'node:path';

/** A backup of a folder with all in it, parents first. */
export type Image = { path: string; stats: fs.Stats; data?: Buffer }[];

export function imageOf(top: string, folder = '', image: Image = []): Image {
  for (const name of fs.readdirSync(join(top, folder))) {
    // What a killed probe leaves has names that are no text.
    if (folder === '.twinfold' && name.startsWith('.twinfold-tmp-')) continue;
    const [path, absolute] = [join(folder, name), join(top, folder, name)];
    const stats = fs.lstatSync(absolute);
    if (stats.isDirectory()) imageOf(top, path, (image.push({ path, stats }), image));
    else
      image.push({
        path,
        stats,
        data: stats.isFile() ? fs.readFileSync(absolute) : fs.readlinkSync(absolute, 'buffer'),
      });
  }
  return image;
}

/** Replaces all that is in the folder, as a restore does: with the old times and modes, and new inodes. */
export function putBack(top: string, image: Image) {
  for (const name of fs.readdirSync(top)) fs.rmSync(join(top, name), { recursive: true, force: true });
  for (const { path, stats, data } of image) {
    const absolute = join(top, path);
    if (stats.isSymbolicLink()) fs.symlinkSync(data, absolute);
    else if (data) fs.writeFileSync(absolute, data);
    else fs.mkdirSync(absolute);
    if (!stats.isSymbolicLink()) fs.chmodSync(absolute, stats.mode & 0o777);
    fs.lutimesSync(absolute, stats.mtimeMs / 1000, stats.mtimeMs / 1000);
  }
}
