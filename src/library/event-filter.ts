import { inspect, types } from 'node:util';
import { Patterns } from '../filter/patterns.js';
import { readOption } from '../model/options/settings.js';
import { keyOf } from '../model/path.js';
import { UsageError } from '../model/report/problem.js';
import type { FolderEvent } from '../watch/snapshot.js';

type PathFilter = string | RegExp | (string | RegExp)[];

/** An event must pass each condition that is given. */
interface Conditions {
  /** A renamed entry matches by either of its paths. */
  path?: PathFilter;
  kind?: FolderEvent['kind'];
  /** Narrows the `changed` events, and lets all others through. */
  change?: FolderEvent['change'];
}

export type EventFilter = PathFilter | Conditions;

const CHOICES = { kind: ['file', 'folder', 'link'], change: ['content', 'attributes'] };

function conditionsOf(filter: EventFilter): Conditions {
  if (typeof filter !== 'object' || filter === null || Array.isArray(filter) || types.isRegExp(filter))
    return { path: filter ?? '' };
  const unknown = Object.keys(filter).find((name) => name !== 'path' && !Object.hasOwn(CHOICES, name));
  if (unknown !== undefined)
    throw new UsageError(`Events cannot be filtered by "${unknown}". There are: path, kind, change.`, unknown);
  for (const name of ['kind', 'change'] as const) {
    const [value, choices] = [filter[name], CHOICES[name]];
    if (value !== undefined && !choices.includes(value))
      throw new UsageError(`There is no ${name} ${inspect(value)}. There are: ${choices.join(', ')}.`, name);
  }
  return filter;
}

function pathTestOf(filter: PathFilter): (path: string, isFolder: boolean) => boolean {
  const items = [filter].flat();
  const texts = items.filter((item) => !types.isRegExp(item));
  const patterns = Patterns.of(readOption('only', texts) as string[]);
  const expressions = items.filter(types.isRegExp).map(({ source, flags }) => new RegExp(keyOf(source), flags));
  // Unlike `test`, `search` starts at the beginning each time, also under the flags g and y.
  return (path, isFolder) =>
    patterns.match(path, isFolder) !== undefined || expressions.some((expression) => path.search(expression) >= 0);
}

/** Throws a `UsageError` for what is no filter. */
export function eventTestOf(filter: EventFilter): (event: FolderEvent) => boolean {
  const { path, kind, change } = conditionsOf(filter);
  const matches = path === undefined ? undefined : pathTestOf(path);
  return (event) =>
    (kind === undefined || kind === event.kind) &&
    (change === undefined || event.type !== 'changed' || change === event.change) &&
    (!matches || [event.path, event.from ?? event.path].some((one) => matches(keyOf(one), event.kind === 'folder')));
}
