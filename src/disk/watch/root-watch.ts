import { watch } from 'node:fs';
import { sep } from 'node:path';
import { isIgnoreFile } from '../../filter/ignore-files.js';
import type { FilterRules } from '../../filter/rules.js';
import { isTemporary, joinPath, nameBehindStub, nameOf, parentOf } from '../../model/path.js';
import { causeOf } from '../../model/report/problem.js';
import type { Hint, Watching } from '../../model/root/hint.js';
import { filterOn } from '../scan/ignore-file.js';
import { FolderWatches } from './folder-watches.js';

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
    const behindStub = nameBehindStub(name);
    if (path && behindStub !== undefined) return hear(joinPath(parentOf(path), behindStub), () => false);
    if (!path || isIgnoreFile(path, rules)) lost = true;
    else if (!isTemporary(name) && !isIgnored(path)) paths.add(path);
    pending ??= setImmediate(report);
  }

  const blind = (error: unknown): void => tell({ type: 'blind', reason: reasonOf(error) });
  let watching: Watching | undefined;
  try {
    const filter = filterOn(root, rules);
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
