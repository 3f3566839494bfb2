import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { SIDES } from '../../../model/side.js';
import { useAction, useAnswer } from '../answers.js';
import { call } from '../api.js';
import { Field } from '../form/field.js';
import { Dialog } from '../parts/dialog.js';
import { Awaiting } from '../parts/notice.js';
import { tell } from '../parts/toast.js';
import { counted, printable, SIDE_NAMES, size } from '../words.js';

interface Props {
  pair: string;
  /** Changes when the trash may have. */
  version: string;
  onFreed: () => void;
}

const AGES = {
  30: 'Those older than 30 days',
  7: 'Those older than a week',
  1: 'Those older than a day',
  0: 'All of them',
};

function Freeing({ pair, onFreed, onClose }: Omit<Props, 'version'> & { onClose: () => void }): JSX.Element {
  const [days, setDays] = useState(7);
  const [isBusy, act] = useAction();
  const answer = useAnswer((signal) => call('freeTrash', { pair, days }, signal), [days]);
  const due = answer.isLoading ? undefined : answer.value;
  const free = async (agreed: number): Promise<void> => {
    const { versions, bytes } = await call('freeTrash', { pair, days, counted: agreed }).finally(onClose);
    tell(`Deleted ${counted(versions, 'old version')}, ${size(bytes)}.`);
    onFreed();
  };
  return (
    <Dialog title={`Free the trash of ${printable(pair)}`} onClose={onClose}>
      <Field label="Old versions to delete">
        {(marks) => (
          <select {...marks} value={days} onChange={({ currentTarget }) => setDays(Number(currentTarget.value))}>
            {Object.entries(AGES)
              .reverse()
              .map(([age, words]) => (
                <option value={age}>{words}</option>
              ))}
          </select>
        )}
      </Field>
      <Awaiting answer={{ ...answer, value: due }} doing="Counting" />
      {due && (
        <p role="status">
          {due.versions === 0
            ? 'No version is that old.'
            : `${counted(due.versions, 'old version')}, ${size(due.bytes)}, would be gone for good, also those that other pairs of these folders put there. Their runs can then not be undone.`}
        </p>
      )}
      <div class="buttons end">
        <button onClick={onClose}>Not now</button>
        <button
          class="primary"
          disabled={!due?.versions}
          aria-busy={isBusy}
          onClick={() => due && act(() => free(due.versions))}
        >
          Delete for good
        </button>
      </div>
    </Dialog>
  );
}

/** What a pair's two trashes hold, and the way to free it. */
export function Trash({ pair, version, onFreed }: Props): JSX.Element | null {
  const [isFreeing, setFreeing] = useState(false);
  const { value } = useAnswer((signal) => call('trash', { pair }, signal), [version]);
  if (!value || !SIDES.some((side) => value[side]?.versions)) return null;
  const told = SIDES.map((side) => {
    const own = value[side];
    return `${SIDE_NAMES[side]}: ${own ? `${counted(own.versions, 'version')}, ${size(own.bytes)}` : 'away'}`;
  });
  return (
    <div class="spread card-foot">
      <p class="small grow">
        <strong>Trash.</strong> {told.join('. ')}. <span class="muted">Kept for {counted(value.days, 'day')}.</span>
      </p>
      <button onClick={() => setFreeing(true)}>Free space</button>
      {isFreeing && <Freeing pair={pair} onFreed={onFreed} onClose={() => setFreeing(false)} />}
    </div>
  );
}
