import { watch } from 'node:fs';
import { sep } from 'node:path';
import { nameOf } from '../model/path.js';
import { causeOf } from '../model/problem.js';
import { isTemporary } from '../root/temporary.js';
import type { FilterRules } from '../scan/filter-rules.js';
import { Filter } from '../scan/filter.js';
import { GIT_IGNORE_FILE, IGNORE_FILE } from '../scan/ignore-file.js';
import { FolderWatches } from './folder-watches.js';

/** Events are only hints about where to look. */
export type Hint =
  | { type: 'paths'; paths: string[] }
  /** Events were lost, or the filters changed: watch anew and look everywhere. */
  | { type: 'lost' }
  /** Events cannot be had for all of this root, so it has to be polled. */
  | { type: 'blind'; reason: string };

export interface Watching {
  close(): void;
}

/** The system's queue overflows without a word. This many events at one go may be what was left of it. */
const BURST = 1000;

/** Watches a root, and tells once a turn of the event loop which paths that the filters take were named. */
export function watchRoot(root: string, rules: FilterRules, tell: (hint: Hint) => void): Watching {
  const paths = new Set<string>();
  let [events, lost] = [0, false];
  let pending: NodeJS.Immediate | undefined;

  function report(): void {
    if (lost || events >= BURST) tell({ type: 'lost' });
    else if (paths.size > 0) tell({ type: 'paths', paths: [...paths] });
    paths.clear();
    [events, lost, pending] = [0, false, undefined];
  }

  /** With no path, it is not known what happened. */
  function hear(path: string | undefined, isIgnored: (path: string) => boolean): void {
    events++;
    const name = nameOf(path ?? '');
    if (!path || path === IGNORE_FILE || (rules.gitignore && name === GIT_IGNORE_FILE)) lost = true;
    else if (!isTemporary(name) && !isIgnored(path)) paths.add(path);
    pending ??= setImmediate(report);
  }

  const blind = (error: unknown): void => tell({ type: 'blind', reason: reasonOf(error) });
  let watching: Watching | undefined;
  try {
    const filter = Filter.atRoot(rules);
    if (process.platform === 'linux') watching = new FolderWatches(root, filter, hear, blind);
    else {
      const isIgnored = (path: string): boolean =>
        [true, false].every((isFolder) => filter.judgePath(path, isFolder).ignored);
      const native = watch(root, { recursive: true }, (_, path) => {
        try {
          hear(path?.replaceAll(sep, '/'), isIgnored);
        } catch {
          hear(undefined, isIgnored);
        }
      });
      watching = native.on('error', () => hear(undefined, isIgnored));
    }
  } catch (error) {
    blind(error);
  }
  return {
    close(): void {
      clearImmediate(pending);
      watching?.close();
    },
  };
}

function reasonOf(error: unknown): string {
  const { code } = error as { code?: string };
  if (code === 'ENOSPC') return "the system's limit on watches is reached (fs.inotify.max_user_watches)";
  return code === 'EMFILE'
    ? "the system's limit on watchers is reached (fs.inotify.max_user_instances)"
    : causeOf(error);
}
