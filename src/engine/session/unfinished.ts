import { HistoryCache } from '../../history/cache.js';
import type { Intent, Unfinished } from '../../history/journal.js';
import type { LoggedChange } from '../../history/run-log.js';
import { isLeaf, sameContent, type Entry } from '../../model/entry.js';
import { linkOf, withoutLink } from '../../model/hard-links.js';
import { agrees, kindsIn } from '../../model/metadata.js';
import type { Place } from '../../model/operation.js';
import { keyOf } from '../../model/path.js';
import { shortPlaceOf } from '../../model/root/trash.js';
import { onSides } from '../../model/side.js';
import { inspectPlaces } from '../../root/places.js';
import { doubt } from '../apply/history-updates.js';
import type { Session } from './session.js';

/** What is now at an intent's path, where its old version or its old name would be, and that place in the trash. */
interface Traces {
  now?: Entry;
  old?: Entry;
  kept?: string;
}

const idOf = ({ side, action, path }: LoggedChange): string => `${side} ${action} ${path}`;

function wasMade(intent: Intent, { now, old }: Traces, filled: ReadonlySet<string>): boolean {
  const { action, kind, side, from } = intent;
  if (action === 'create') return isLeaf(now);
  if (action === 'mkdir') return now?.kind === 'folder';
  if (action === 'attributes') return now?.mode === intent.mode && agrees(now?.metadata, intent.metadata);
  if (action === 'move') return now?.kind === kind && (!old || filled.has(`${side} ${from}`));
  if (action === 'delete' && (kind === 'folder' || intent.carriedTo !== undefined)) return now?.kind !== kind;
  return isLeaf(old) && !(now && sameContent(now, old));
}

async function tracesOf(intents: Intent[], run: string, { roots }: Session): Promise<Traces[]> {
  const placesOf = ({ side, path, from, copy, isCopiedApart }: Intent): Place[] => {
    const other = from ?? (isCopiedApart ? undefined : copy);
    const kept = [`${run}/${path}`, shortPlaceOf(run, path)].map((place) => ({
      side,
      trash: roots[side].trash,
      path: place,
    }));
    return [{ side, path }, ...(other === undefined ? kept : [{ side, path: other }])];
  };
  const all = intents.map(placesOf);
  const metadata = kindsIn(intents.map((intent) => intent.metadata));
  const found = (await inspectPlaces(roots, all.flat(), { hash: true, metadata })).values();
  return all.map((places) => {
    const [here, ...elsewhere] = places.map(() => found.next().value);
    const old = elsewhere.find((one) => one?.entry && one.entry.kind !== 'unknown');
    return { now: here?.entry, old: old?.entry, kept: places.length > 2 ? old?.path : undefined };
  });
}

/** Looks which of a killed run's last changes were made, and enters them in the log of runs so that they can be undone. */
export async function accountFor({ summary, intents }: Unfinished, session: Session): Promise<void> {
  const { history, roots } = session;
  const logged = history.runs.changes(summary.run);
  const ids = new Set(logged.map(idOf));
  const open = [...new Map(intents.map((intent) => [idOf(intent), intent])).values()].filter(
    (one) => !ids.has(idOf(one)),
  );
  const filled = new Set(
    intents.filter(({ action }) => action !== 'delete').map(({ side, path }) => `${side} ${path}`),
  );
  const traces = await tracesOf(open, summary.run, session);
  const changes = open.flatMap((intent, index): LoggedChange | [] => {
    const { now, old, kept } = traces[index] ?? {};
    const { path, side, copy } = intent;
    if (copy !== undefined && !intent.isCopiedApart && isLeaf(now) && old && sameContent(now, old)) {
      // Only the conflict copy was made.
      const copiedFrom = { root: 'same', path } as const;
      return {
        action: 'create',
        path: copy,
        side,
        bytes: 0,
        kind: now.kind as LoggedChange['kind'],
        content: now.content,
        copiedFrom,
      };
    }
    if (!wasMade(intent, traces[index] ?? {}, filled)) return [];
    const change = { ...intent, recorded: undefined, kept: intent.action === 'create' ? undefined : kept };
    if (intent.action === 'delete' || !isLeaf(now)) return change;
    // It may have been edited since. Undo then keeps it, as it keeps all that is no longer where it was copied from.
    const copiedFrom = intent.copiedFrom?.root === 'trash' ? undefined : intent.copiedFrom;
    const bytes = intent.action === 'create' && now.kind === 'file' ? now.size : intent.bytes;
    return {
      ...change,
      kind: now.kind as LoggedChange['kind'],
      content: intent.content ?? now.content,
      bytes,
      copiedFrom,
    };
  });

  const cache = new HistoryCache(history);
  for (const { action, path, side, recorded } of intents) {
    const [key, known] = [keyOf(path), cache.get(keyOf(path))];
    if (recorded !== undefined && known?.[side].content === recorded) doubt(cache, key, side);
    // A name that was on its way to a new file with its partners must not look as if the user had parted it.
    else if (action === 'attributes' && known && (linkOf(known.source) ?? linkOf(known.destination)))
      cache.set(key, { ...known, ...onSides((one) => withoutLink(known[one])) });
  }
  const all = [...logged, ...changes];
  const totals = { changes: all.length, bytes: all.reduce((sum, { bytes }) => sum + bytes, 0) };
  history.database.transaction(() => {
    cache.save(onSides((side) => roots[side].volume));
    if (changes.length > 0) history.runs.record({ ...(history.runs.find(summary.run) ?? summary), ...totals }, changes);
  });
}
