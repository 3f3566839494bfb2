import type { JSX } from 'preact';
import type { Mode } from '../../../model/options/options.js';
import { MODES } from '../words.js';
import { Field, FieldError, type Form } from './field.js';
import { FolderField } from './folder-field.js';

interface ChoiceProps {
  group: string;
  name: string;
  line: string;
  checked: boolean;
  onChange: () => void;
}

function Choice({ group, name, line, ...input }: ChoiceProps): JSX.Element {
  return (
    <label class="choice">
      <input type="radio" name={group} {...input} />
      <span>
        <strong>{name}</strong>
        <span class="small muted block">{line}</span>
      </span>
    </label>
  );
}

/** All that a new pair needs: two folders and a direction. */
export function Basics({ form }: { form: Form }): JSX.Element {
  const { draft, change, errorAt } = form;
  return (
    <section class="card stack">
      <div class="columns">
        <FolderField
          label="Source"
          hint="A folder, or a single file."
          value={draft.source ?? ''}
          error={errorAt('source')}
          takesFiles
          server={{ pair: form.pair }}
          onChange={(source) => change({ source })}
        />
        <FolderField
          label="Destination"
          hint="It may be on a drive or a server that is not always there."
          value={draft.destination ?? ''}
          error={errorAt('destination')}
          server={{ pair: form.pair }}
          onChange={(destination) => change({ destination })}
        />
      </div>
      <fieldset>
        <legend>Direction</legend>
        <div class="columns tight">
          {Object.entries(MODES).map(([mode, words]) => (
            <Choice
              group="mode"
              {...words}
              checked={mode === (draft.mode ?? 'both')}
              onChange={() => change({ mode: mode as Mode })}
            />
          ))}
        </div>
        <FieldError error={errorAt('mode')} />
      </fieldset>
    </section>
  );
}

export function Schedule({ form }: { form: Form }): JSX.Element {
  const { draft, change, errorAt } = form;
  return (
    <>
      <div class="columns">
        <Field label="Name" error={errorAt('name')}>
          {(marks) => (
            <input
              {...marks}
              type="text"
              value={draft.name ?? ''}
              placeholder={form.pair ?? "The source's name"}
              onInput={({ currentTarget }) => change({ name: currentTarget.value || undefined })}
            />
          )}
        </Field>
      </div>
      <fieldset>
        <legend>Schedule</legend>
        <div class="columns tight">
          <Choice
            group="schedule"
            name="Whenever something changes"
            line="A file is synced moments after it is saved."
            checked={!draft.noWatch}
            onChange={() => change({ noWatch: undefined })}
          />
          <Choice
            group="schedule"
            name="On the clock"
            line="At the interval below, and when you ask."
            checked={draft.noWatch === true}
            onChange={() => change({ noWatch: true })}
          />
        </div>
      </fieldset>
    </>
  );
}
