import type { JSX } from 'preact';
import { OPTIONS, type OptionSpec, type PairOptions } from '../../../model/options/options.js';
import { capital } from '../words.js';
import { Field, FieldError, itemsOf, orNothing, type Form, type Marks } from './field.js';

export type Name = keyof PairOptions;

const EXAMPLES: Partial<Record<OptionSpec['type'], string>> = {
  duration: 'such as 15m',
  size: 'such as 100M',
  rate: 'No limit',
  limit: 'such as 100 or 25%',
};

function Control({ name, form, marks }: { name: Name; form: Form; marks: Marks }): JSX.Element {
  const { type, choices = [], default: fallback } = OPTIONS[name];
  const value = form.draft[name];
  const set = (next: unknown): void => form.change({ [name]: next });
  if (type === 'list') {
    const linesOf = (text: string): string[] => text.split('\n').filter((line) => line.trim() !== '');
    const text = itemsOf(value as string[]).join('\n');
    return (
      <textarea
        {...marks}
        key={text}
        rows={2}
        spellcheck={false}
        defaultValue={text}
        onChange={({ currentTarget }) => set(orNothing(linesOf(currentTarget.value)))}
      />
    );
  }
  const onInput = ({ currentTarget }: { currentTarget: { value: string } }): void =>
    set(currentTarget.value || undefined);
  if (type === 'choice') {
    return (
      <select {...marks} value={String(value ?? fallback ?? '')} onChange={onInput}>
        {fallback === undefined && <option value="">Not set</option>}
        {choices.map((choice) => (
          <option value={choice}>{capital(choice.replace('-', ' '))}</option>
        ))}
      </select>
    );
  }
  const placeholder = fallback === undefined ? EXAMPLES[type] : String(fallback);
  return <input {...marks} type="text" value={String(value ?? '')} placeholder={placeholder} onInput={onInput} />;
}

/** The control for one option, made from its description. */
export function OptionField({ name, form, label }: { name: Name; form: Form; label?: string }): JSX.Element {
  const { type, help, value } = OPTIONS[name];
  if (type === 'switch') {
    return (
      <div>
        <label class="tick">
          <input
            type="checkbox"
            checked={form.draft[name] === true}
            onChange={({ currentTarget }) => form.change({ [name]: currentTarget.checked || undefined })}
          />
          {capital(help)}
        </label>
        <FieldError error={form.errorAt(name)} />
      </div>
    );
  }
  const hint =
    type === 'list' && (value === 'pattern' ? 'One pattern a line, such as *.txt' : `One a line, as ${value}`);
  return (
    <Field
      label={label ?? `${capital(help)}${value === 'days' ? ', in days' : ''}`}
      hint={hint}
      error={form.errorAt(name)}
    >
      {(marks) => <Control name={name} form={form} marks={marks} />}
    </Field>
  );
}
