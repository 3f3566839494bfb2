import type { MessagePort } from 'node:worker_threads';
import type { Settings } from '../../model/settings.js';
import type { Side, Sides } from '../../model/side.js';
import { realPathOf } from '../../root/overlap.js';
import type { FilterRules } from '../../scan/filter-rules.js';
import { sightPair } from '../../scan/identity.js';
import { FolderEvents } from '../../watch/folder-events.js';
import { watchRoot, type Hint, type Watching } from '../../watch/root-watch.js';
import { serve } from '../task.js';

export type SideHint = Hint & { side: Side };

let watches: Watching[] = [];
let listener: MessagePort | undefined;

function unwatch(): void {
  for (const watching of watches) watching.close();
  listener?.close();
  watches = [];
}

/** Replaces the watches. Resolves once they stand, so that a scan that starts then misses nothing. */
function watch({ roots, rules, port }: { roots: Partial<Sides<string>>; rules: FilterRules; port: MessagePort }): void {
  unwatch();
  listener = port;
  watches = Object.entries(roots).map(([side, root]) =>
    watchRoot(root, rules, (hint) => port.postMessage({ ...hint, side })),
  );
}

/** Goes on until the thread ends. */
function tellEvents({ settings, port }: { settings: Settings; port: MessagePort }): void {
  new FolderEvents(settings, (news) => port.postMessage(news)).start();
}

const tasks = { sightPair, tellEvents, watch, unwatch, realPaths: (paths: string[]) => paths.map(realPathOf) };

export type MonitorTasks = typeof tasks;
export default serve(tasks);
