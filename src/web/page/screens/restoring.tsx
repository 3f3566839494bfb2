import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { nameOf } from '../../../model/path.js';
import { useAction } from '../answers.js';
import { call, Refusal, type Input } from '../api.js';
import { FolderField } from '../form/folder-field.js';
import { AskingButton, Dialog } from '../parts/dialog.js';
import { tellOutcome } from '../parts/toast.js';
import { counted, plain, printable, whyFailed } from '../words.js';

interface Props {
  wanted: Omit<Input<'restore'>, 'to'>;
  label: string;
  /** Tells the buttons of one version from those of the others. */
  about: string;
  /** What restoring replaces, if anything. */
  warning?: string;
  /** A mirror's next run would take a restored version away again. */
  isMirror: boolean;
  disabled: boolean;
}

function SaveCopy({ wanted, onClose }: Pick<Props, 'wanted'> & { onClose: () => void }): JSX.Element {
  const [to, setTo] = useState('');
  const [error, setError] = useState<string>();
  const [isBusy, act] = useAction();
  const save = async (): Promise<void> => {
    try {
      const report = await call('restore', { ...wanted, to });
      if (report.problems[0]) return setError(plain(report.problems[0]));
      onClose();
      tellOutcome(report, `Saved in ${printable(to)}.`);
    } catch (refusal) {
      if (!(refusal instanceof Refusal)) throw refusal;
      setError(whyFailed(refusal));
    }
  };
  return (
    <Dialog title={`Save a copy of ${printable(nameOf(wanted.path))}`} onClose={onClose}>
      <FolderField
        label="Folder"
        hint="Nothing there is replaced."
        value={to}
        error={error}
        onChange={(path) => (setTo(path), setError(undefined))}
      />
      <div class="buttons end">
        <button onClick={onClose}>Cancel</button>
        <button class="primary" aria-busy={isBusy} onClick={() => act(save)}>
          Save
        </button>
      </div>
    </Dialog>
  );
}

/** The two ways to get something out of the trash: into its old place, or into a folder of one's choice. */
export function Restoring({ wanted, label, about, warning, isMirror, disabled }: Props): JSX.Element {
  const [isSaving, setSaving] = useState(false);
  const [isBusy, act] = useAction();
  const restore = async (): Promise<void> => {
    const report = await call('restore', wanted);
    const files = report.totals.changes;
    // Of a folder, each file that is fine has a note which says that it was left.
    const notes = report.notes.filter(({ code }) => code !== 'NAME_TAKEN');
    const nothing = notes.length > 0 ? 'Nothing was restored.' : 'Nothing was missing.';
    tellOutcome({ ...report, notes }, files === 0 ? nothing : `Restored, with ${counted(files, 'change')}.`);
  };
  const button = { 'aria-label': `${label}: ${about}`, 'aria-busy': isBusy, disabled };
  return (
    <div class="buttons">
      <button
        class={isMirror ? undefined : 'plain'}
        aria-label={`Save a copy: ${about}`}
        disabled={disabled}
        onClick={() => setSaving(true)}
      >
        Save a copy
      </button>
      {!isMirror && warning === undefined && (
        <button {...button} onClick={() => act(restore)}>
          {label}
        </button>
      )}
      {!isMirror && warning !== undefined && (
        <AskingButton
          {...button}
          label={label}
          question={`Restore ${printable(nameOf(wanted.path))}?`}
          yes="Restore it"
          onYes={() => act(restore)}
        >
          {warning}
        </AskingButton>
      )}
      {isSaving && <SaveCopy wanted={wanted} onClose={() => setSaving(false)} />}
    </div>
  );
}
