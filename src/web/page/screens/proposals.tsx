import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Action } from '../../../model/report/report.js';
import { SIDES, type Sides } from '../../../model/side.js';
import type { Proposal } from '../../previews.js';
import { afterTick, summer, treeOf, unfolded, type Branch, type Numbered } from '../change-tree.js';
import { matches, Search, TONES } from '../parts/changes.js';
import { Dialog } from '../parts/dialog.js';
import { LongList } from '../parts/long-list.js';
import { Path } from '../parts/path.js';
import { ScoreBars } from '../parts/scores.js';
import { useIsPhone } from '../phone.js';
import { ACTIONS, counted, printable, SIDE_NAMES } from '../words.js';
import { ProposalRow, type Sums } from './proposal-row.js';

interface Props {
  rows: Numbered[];
  roots: Sides<string>;
  /** The ids of the changes that are left for later. */
  skipped: ReadonlySet<string>;
  onSkip: (skipped: Set<string>) => void;
  onReverse: (numbers: number[]) => void;
}

/** With no more changes than this, every folder starts open. */
const FEW = 100;

function useSums(
  found: Numbered[],
  actions: Action[],
  skipped: Props['skipped'],
): (range: Branch | { start: number; end: number }) => Sums {
  const fixed = useMemo(
    () => ({
      bytes: summer(found, ({ change }) => change.bytes),
      reversible: summer(found, ({ change }) => change.reversal !== undefined),
      reversed: summer(found, ({ change }) => change.reversal === 'made'),
      actions: actions.map((action) => [action, summer(found, ({ change }) => change.action === action)] as const),
    }),
    [found],
  );
  const skippedIn = useMemo(() => summer(found, ({ id }) => skipped.has(id)), [found, skipped]);
  return (range) => ({
    skipped: skippedIn(range),
    bytes: fixed.bytes(range),
    reversible: fixed.reversible(range),
    reversed: fixed.reversed(range),
    actions: fixed.actions.flatMap(([action, sum]): Sums['actions'] => (sum(range) > 0 ? [[action, sum(range)]] : [])),
  });
}

/** Every change of a preview as a tree, with the two sides next to each other. */
export function Proposals({ rows, roots, skipped, onSkip, onReverse }: Props): JSX.Element {
  const [search, setSearch] = useState('');
  const [chosen, setOnly] = useState<Action>();
  const [explained, setExplained] = useState<Proposal>();
  const [opened, setOpened] = useState(new Map<string, boolean>());
  const totals = useMemo(() => {
    const counts = new Map<Action, number>();
    for (const { change } of rows) counts.set(change.action, (counts.get(change.action) ?? 0) + 1);
    return counts;
  }, [rows]);
  // A reversal may have taken the last change of the chosen kind.
  const only = chosen && totals.has(chosen) ? chosen : undefined;
  const found = useMemo(
    () => rows.filter(({ change }) => (only ?? change.action) === change.action && matches(change, search)),
    [rows, only, search],
  );
  const tree = useMemo(() => treeOf(found), [found]);
  const isOpen = ({ path, start, end }: Branch): boolean =>
    opened.get(path) ?? (found.length <= FEW || search !== '' || end - start === found.length);
  const branches = useMemo(() => unfolded(tree, isOpen), [tree, opened]);
  const sumsOf = useSums(found, [...totals.keys()], skipped);
  const unticked = sumsOf({ start: 0, end: found.length }).skipped;
  const tick = (some: Numbered[], isTicked: boolean): void => onSkip(afterTick(rows, skipped, some, isTicked));
  const isPhone = useIsPhone();

  return (
    <div class="card flush">
      <div class="tools spread">
        <div class="buttons">
          {[...totals].map(([action, count]) => (
            <button
              class={`chip dot ${TONES[action]}`}
              aria-pressed={only === action}
              onClick={() => setOnly(only === action ? undefined : action)}
            >
              {ACTIONS[action]} <strong>{count.toLocaleString('en')}</strong>
            </button>
          ))}
        </div>
        <Search onSearch={(text) => (setSearch(text), setOpened(new Map()))} />
      </div>
      <div class="proposal list-head">
        <input
          type="checkbox"
          aria-label={`All ${counted(found.length, 'change')} in the list`}
          checked={unticked === 0}
          indeterminate={unticked > 0 && unticked < found.length}
          onChange={() => tick(found, unticked > 0)}
        />
        {SIDES.map((side) => (
          <span class={`side ${side}`}>
            <strong>{SIDE_NAMES[side]} </strong>
            <Path path={roots[side]} />
          </span>
        ))}
      </div>
      <LongList
        key={`${only} ${search}`}
        items={branches}
        label="Changes"
        rowHeight={isPhone ? 76 : 40}
        rows={isPhone ? 6 : 12}
      >
        {(branch) => (
          <ProposalRow
            branch={branch}
            sums={sumsOf(branch)}
            isOpen={!!branch.children && isOpen(branch)}
            onOpen={() => setOpened(new Map(opened).set(branch.path, !isOpen(branch)))}
            onTick={(isTicked) => tick(found.slice(branch.start, branch.end), isTicked)}
            onReverse={() => onReverse(found.slice(branch.start, branch.end).map(({ number }) => number))}
            onExplain={setExplained}
          />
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
