import { withServices } from '../container.js';
import type { Settings } from '../model/options/settings.js';
import type { Found } from '../model/root/scanning.js';
import type { Side } from '../model/side.js';
import { readFiles } from '../root/places.js';
import { Roots } from '../root/roots.js';

/** The bytes of those paths in a root that are plain files of at most `most` bytes. No link on the way is followed. */
export function peek(
  settings: Settings,
  side: Side,
  paths: string[],
  most: number,
  home: string,
): Promise<(Buffer | undefined)[]> {
  return withServices({ home }, async (services) => {
    const finder = services.resolve(Roots);
    finder.use(settings);
    const status = await finder.statusOf(settings[side]);
    if (!status.present || status.file !== undefined) return paths.map(() => undefined);
    const root = finder.open(status);
    const found = await root.inspect({ paths: paths.map((path) => ({ path })) });
    const read = async ({ path, entry }: Found): Promise<Buffer | undefined> =>
      entry?.kind === 'file' && entry.size <= most ? (await readFiles(root, [{ path, entry }]))[0] : undefined;
    return Promise.all(found.map(read));
  });
}
