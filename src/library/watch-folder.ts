import { withLocalPaths } from '../config/pair-paths.js';
import { createContainer } from '../container.js';
import { Patterns } from '../filter/patterns.js';
import type { PairOptions } from '../model/options/options.js';
import { readOption, toSettings } from '../model/options/settings.js';
import type { ChangeKind } from '../model/report/event.js';
import { UsageError } from '../model/report/problem.js';
import { Roots } from '../root/roots.js';
import { FolderEvents } from '../watch/folder-events.js';
import type { FolderEvent } from '../watch/snapshot.js';

export type { FolderEvent };

type FilterName = 'exclude' | 'include' | 'only' | 'excludeExt' | 'gitignore' | 'noRecursive' | 'noDefaultExcludes';

export interface WatchFolderOptions extends Pick<PairOptions, FilterName | 'delay' | 'ssh' | 'remoteNode'> {
  /** Told when the folder goes away, has to be polled, or cannot be read. */
  onNotice?: (message: string) => void;
}

type Handler = (event: FolderEvent) => void;

export interface FolderWatcher {
  /** Calls the handler for events of one type, or `all`, and only for paths that match if a pattern is given. */
  on(type: ChangeKind | 'all', handler: Handler): FolderWatcher;
  on(type: ChangeKind | 'all', pattern: string | string[], handler: Handler): FolderWatcher;
  /** Ends the watch, so that the process can exit. */
  close(): Promise<void>;
}

const TYPES = ['created', 'changed', 'deleted', 'renamed', 'all'];

/** Watches one folder through the filters, and writes nothing. Resolves once every later change will be told. */
export async function watchFolder(
  folder: string,
  { onNotice, ...options }: WatchFolderOptions = {},
): Promise<FolderWatcher> {
  const settings = toSettings(withLocalPaths({ ...options, source: folder, destination: folder }));
  const handlers: Handler[] = [];
  const services = createContainer();
  const events = new FolderEvents(services.resolve(Roots), settings, (news) => {
    if ('notice' in news) return onNotice?.(news.notice);
    for (const event of news.events) for (const handler of handlers) handler(event);
  });

  const watcher: FolderWatcher = {
    on(type: string, ...rest: [Handler] | [string | string[], Handler]): FolderWatcher {
      if (!TYPES.includes(type))
        throw new UsageError(`There is no event ${JSON.stringify(type)}. There are: ${TYPES.join(', ')}.`);
      const patterns = rest.length === 2 ? Patterns.of(readOption('only', rest[0]) as string[]) : undefined;
      const handler = rest.length === 2 ? rest[1] : rest[0];
      const matches = ({ path, from, kind }: FolderEvent): boolean =>
        !patterns ||
        [path, from ?? path].some((one) => patterns.match(one.normalize('NFC'), kind === 'folder') !== undefined);
      handlers.push((event) => void ((type === 'all' || type === event.type) && matches(event) && handler(event)));
      return watcher;
    },
    async close(): Promise<void> {
      events.close();
      await services.dispose();
    },
  };
  try {
    await events.start();
  } catch (error) {
    await watcher.close();
    throw error;
  }
  return watcher;
}
