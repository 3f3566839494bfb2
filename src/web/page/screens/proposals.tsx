import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { foldersAbove, isCovered } from '../../../model/path.js';
import type { Action, ProposedChange } from '../../../model/report/report.js';
import type { Side, Sides } from '../../../model/side.js';
import { Arrow, matches, Search, TONES } from '../parts/changes.js';
import { Dialog } from '../parts/dialog.js';
import { LongList } from '../parts/long-list.js';
import { Path } from '../parts/path.js';
import { ScoreBars } from '../parts/scores.js';
import { ACTIONS, counted, describeFile, printable } from '../words.js';

interface Props {
  changes: ProposedChange[];
  roots: Sides<string>;
  /** The numbers of the changes that are left for later. */
  skipped: ReadonlySet<number>;
  onSkip: (skipped: Set<number>) => void;
}

const placeOf = ({ side, path }: ProposedChange): string => `${side}/${path}`;

const isOfFolder = (change: ProposedChange): boolean =>
  change.action === 'mkdir' || (change.action !== 'attributes' && change[change.side]?.kind === 'folder');

function Cell({ change, side }: { change: ProposedChange; side: Side }): JSX.Element {
  const { action, path, from, [side]: file } = change;
  const isWritten = side === change.side;
  const isThere = file !== undefined || (!isWritten && action !== 'delete');
  if (!isThere) return <span class={`cell absent ${isWritten ? 'written' : ''}`} />;
  return (
    <span class={`cell ${isWritten ? `written ${action}` : ''}`}>
      <Path path={isWritten && from !== undefined ? from : path} />
      <span class="small muted cut">{file ? describeFile(file) : action === 'mkdir' && 'Folder'}</span>
    </span>
  );
}

/** Every change of a preview, with the two sides next to each other. */
export function Proposals({ changes, roots, skipped, onSkip }: Props): JSX.Element {
  const [search, setSearch] = useState('');
  const [only, setOnly] = useState<Action>();
  const [explained, setExplained] = useState<ProposedChange>();
  const totals = useMemo(() => {
    const counts = new Map<Action, number>();
    for (const { action } of changes) counts.set(action, (counts.get(action) ?? 0) + 1);
    return [...counts];
  }, [changes]);
  // A plan comes in the order in which it is carried out, and people look for a path.
  const sorted = useMemo(
    () =>
      changes.map((change, number) => ({ change, number })).sort((a, b) => (a.change.path < b.change.path ? -1 : 1)),
    [changes],
  );
  const found = useMemo(
    () => sorted.filter(({ change }) => (only ?? change.action) === change.action && matches(change, search)),
    [sorted, only, search],
  );
  const unticked = useMemo(() => found.filter(({ number }) => skipped.has(number)).length, [found, skipped]);

  const folders = useMemo(
    () => new Map(changes.flatMap((change, number) => (isOfFolder(change) ? [[placeOf(change), number]] : []))),
    [changes],
  );

  /** What lies in a folder goes with it. A file needs its new folder, and keeps its old one from being deleted. */
  const tick = (rows: typeof found, isTicked: boolean): void => {
    const next = new Set(skipped);
    const set = (number: number): unknown => (isTicked ? next.delete(number) : next.add(number));
    const chosenFolders = new Set<string>();
    for (const { change, number } of rows) {
      set(number);
      if (isOfFolder(change)) chosenFolders.add(placeOf(change));
      for (const above of foldersAbove(placeOf(change))) {
        const folder = folders.get(above);
        if (folder !== undefined && changes[folder]?.action === (isTicked ? 'mkdir' : 'delete')) set(folder);
      }
    }
    if (chosenFolders.size > 0)
      changes.forEach((change, number) => isCovered(placeOf(change), chosenFolders) && set(number));
    onSkip(next);
  };

  return (
    <div class="card flush">
      <div class="tools spread">
        <div class="buttons">
          {totals.map(([action, count]) => (
            <button
              class={`chip dot ${TONES[action]}`}
              aria-pressed={only === action}
              onClick={() => setOnly(only === action ? undefined : action)}
            >
              {ACTIONS[action]} <strong>{count.toLocaleString('en')}</strong>
            </button>
          ))}
        </div>
        <Search onSearch={setSearch} />
      </div>
      <div class="proposal list-head">
        <input
          type="checkbox"
          aria-label={`All ${counted(found.length, 'change')} in the list`}
          checked={unticked === 0}
          indeterminate={unticked > 0 && unticked < found.length}
          onChange={() => tick(found, unticked > 0)}
        />
        <Path path={roots.source} />
        <span />
        <Path path={roots.destination} />
      </div>
      <LongList key={`${only} ${search}`} items={found} label="Changes" rowHeight={52} rows={9}>
        {(row) => (
          <div class={`proposal ${skipped.has(row.number) ? 'skipped' : ''}`}>
            <input
              type="checkbox"
              aria-label={`${ACTIONS[row.change.action]} ${printable(row.change.path)}`}
              checked={!skipped.has(row.number)}
              onChange={({ currentTarget }) => tick([row], currentTarget.checked)}
            />
            <Cell change={row.change} side="source" />
            <span class="between">
              <Arrow change={row.change} />
              {row.change.scores && (
                <button
                  class="plain why"
                  aria-label={`Why? The scores of ${printable(row.change.path)}`}
                  onClick={() => setExplained(row.change)}
                >
                  Why?
                </button>
              )}
            </span>
            <Cell change={row.change} side="destination" />
          </div>
        )}
      </LongList>
      {found.length === 0 && <p class="muted none">No change matches.</p>}
      {explained?.scores && (
        <Dialog title={printable(explained.path)} onClose={() => setExplained(undefined)}>
          <ScoreBars scores={explained.scores} />
          <p class="muted">
            The {explained.side}'s version is replaced, and{' '}
            {explained.action === 'conflict' ? 'is kept as a conflict copy' : 'goes to the trash'}.
          </p>
          <div class="buttons end">
            <button onClick={() => setExplained(undefined)}>Close</button>
          </div>
        </Dialog>
      )}
    </div>
  );
}
