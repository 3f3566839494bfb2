import { withLocalPaths } from '../config/pair-paths.js';
import { createContainer } from '../container.js';
import type { PairOptions } from '../model/options/options.js';
import { toSettings } from '../model/options/settings.js';
import type { ChangeKind } from '../model/report/event.js';
import { UsageError } from '../model/report/problem.js';
import { Roots } from '../root/roots.js';
import { FolderEvents, type WatchError } from '../watch/folder-events.js';
import type { FolderEvent } from '../watch/snapshot.js';
import { eventTestOf, type EventFilter } from './event-filter.js';

export type { FolderEvent };

type FilterName = 'exclude' | 'include' | 'only' | 'excludeExt' | 'gitignore' | 'noRecursive' | 'noDefaultExcludes';

export interface WatchFolderOptions extends Pick<PairOptions, FilterName | 'delay' | 'ssh' | 'remoteNode'> {
  /** Reads every file, however many and large, so that each change of attributes is known as one. */
  checksum?: boolean;
  /** Told when the folder goes away, has to be polled, or cannot be read. */
  onNotice?: (message: string) => void;
}

type Handler = (event: FolderEvent) => void;
type ErrorHandler = (error: WatchError) => void;

export interface FolderWatcher {
  /** Calls the handler for events of one type, or `all`, and only for those that pass the filter if one is given. */
  on(type: ChangeKind | 'all', handler: Handler): FolderWatcher;
  on(type: ChangeKind | 'all', filter: EventFilter, handler: Handler): FolderWatcher;
  /** Calls the handler when the folder goes away, or something cannot be read. The watch goes on. */
  on(type: 'error', handler: ErrorHandler): FolderWatcher;
  /** Ends the watch, so that the process can exit. */
  close(): Promise<void>;
}

const TYPES = ['created', 'changed', 'deleted', 'renamed', 'all', 'error'];

/** Watches one folder through the filters, and writes nothing. Resolves once every later change will be told. */
export async function watchFolder(
  folder: string,
  { onNotice, ...options }: WatchFolderOptions = {},
): Promise<FolderWatcher> {
  const settings = toSettings(withLocalPaths({ ...options, source: folder, destination: folder }));
  const handlers: Handler[] = [];
  const errorHandlers: ErrorHandler[] = [];
  const services = createContainer();
  const events = new FolderEvents(services.resolve(Roots), settings, (news) => {
    if ('notice' in news) return onNotice?.(news.notice);
    if ('error' in news) return errorHandlers.forEach((handler) => handler(news.error));
    for (const event of news.events) for (const handler of handlers) handler(event);
  });

  const watcher: FolderWatcher = {
    on(type: string, ...rest: [Handler | ErrorHandler] | [EventFilter, Handler]): FolderWatcher {
      if (!TYPES.includes(type))
        throw new UsageError(`There is no event ${JSON.stringify(type)}. There are: ${TYPES.join(', ')}.`);
      const handler = rest.at(-1);
      if (typeof handler !== 'function') throw new UsageError(`The handler for "${type}" must be a function.`);
      if (type === 'error') {
        if (rest.length === 2) throw new UsageError('The event "error" takes no filter.');
        errorHandlers.push(handler as ErrorHandler);
      } else {
        const passes = eventTestOf(rest.length === 2 ? rest[0] : {});
        handlers.push((event) => {
          if ((type === 'all' || type === event.type) && passes(event)) (handler as Handler)(event);
        });
      }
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
