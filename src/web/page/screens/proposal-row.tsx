import type { JSX } from 'preact';
import { nameOf } from '../../../model/path.js';
import type { Action } from '../../../model/report/report.js';
import type { Side } from '../../../model/side.js';
import type { Proposal } from '../../previews.js';
import { isOfFolder, type Branch } from '../change-tree.js';
import { Arrow, TONES } from '../parts/changes.js';
import { Icon } from '../parts/icon.js';
import { ACTIONS, describeFile, printable, SIDE_NAMES, size } from '../words.js';

/** What the changes at and below a row add up to. */
export interface Sums {
  skipped: number;
  bytes: number;
  reversible: number;
  reversed: number;
  actions: [Action, number][];
}

interface Props {
  branch: Branch;
  sums: Sums;
  isOpen: boolean;
  onOpen: () => void;
  onTick: (isTicked: boolean) => void;
  onReverse: () => void;
  onExplain: (change: Proposal) => void;
}

/** Deeper than this, the names would have no room left. */
const DEEPEST = 8;

function Cell({ change, side }: { change: Proposal; side: Side }): JSX.Element {
  const { action, from, [side]: file } = change;
  const isWritten = side === change.side;
  const isThere = !isWritten && action !== 'delete';
  const told = file ? describeFile(file) : isThere ? (action === 'mkdir' ? 'Folder' : 'There') : 'Not there';
  return (
    <span class={`side ${side} small cut ${isWritten ? action : ''}`}>
      <span class="which">{SIDE_NAMES[side]} </span>
      <span class="what">{isWritten && from !== undefined ? `Was ${printable(from)}` : told}</span>
    </span>
  );
}

export function ProposalRow({ branch, sums, isOpen, onOpen, onTick, onReverse, onExplain }: Props): JSX.Element {
  const { path, depth, start, end, own, children } = branch;
  const [shown, isSkipped] = [printable(path), sums.skipped === end - start];
  return (
    <div class={`proposal ${isSkipped ? 'skipped' : ''}`}>
      <input
        type="checkbox"
        aria-label={`${own ? ACTIONS[own.action] : 'All in'} ${shown}`}
        checked={sums.skipped === 0}
        indeterminate={sums.skipped > 0 && !isSkipped}
        onChange={() => onTick(sums.skipped > 0)}
      />
      <span class="named" style={{ '--depth': Math.min(depth, DEEPEST) }} title={shown}>
        <button
          class="plain twist"
          aria-label={`Changes in ${shown}`}
          aria-expanded={isOpen}
          disabled={!children}
          onClick={onOpen}
        >
          <Icon name="chevron" />
        </button>
        <Icon name={children || (own && isOfFolder(own)) ? 'folder' : 'file'} />
        <span class="cut">{printable(nameOf(path))}</span>
        {own?.scores && (
          <button class="plain why" aria-label={`Why? The scores of ${shown}`} onClick={() => onExplain(own)}>
            Why?
          </button>
        )}
      </span>
      {own && !children && <Cell change={own} side="source" />}
      {own && !children && <Arrow change={own} />}
      {own && !children && <Cell change={own} side="destination" />}
      {children && (
        <span class="sums small">
          {sums.actions.map(([action, count]) => (
            <span class={`dot ${TONES[action]}`}>{`${ACTIONS[action]} ${count.toLocaleString('en')}`}</span>
          ))}
          {sums.bytes > 0 && <span class="muted">{size(sums.bytes)}</span>}
        </span>
      )}
      {sums.reversible > 0 && (
        <button
          class="plain turn"
          aria-label={`Reverse ${shown}`}
          title="Reverse: let the other side have its way"
          aria-pressed={sums.reversed > 0}
          onClick={onReverse}
        >
          <Icon name="reverse" />
        </button>
      )}
    </div>
  );
}
