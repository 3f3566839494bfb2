import type { JSX } from 'preact';
import { OPTIONS, type OptionSpec, type PairOptions } from '../../../model/options/options.js';
import { Field, FieldError, itemsOf, orNothing, type Form, type Marks } from './field.js';
import type { Section, Words } from './sections.js';

interface Props {
  name: keyof PairOptions;
  words: Words;
  form: Form;
}

const EXAMPLES: Partial<Record<OptionSpec['type'], string>> = {
  duration: 'such as 15m',
  size: 'such as 100M',
  rate: 'No limit',
  limit: 'such as 100 or 25%',
};

function Control({ name, words, form, marks }: Props & { marks: Marks }): JSX.Element {
  const { type, default: fallback } = OPTIONS[name];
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
        {Object.entries(words.choices ?? {}).map(([choice, label]) => (
          <option value={choice}>{label}</option>
        ))}
      </select>
    );
  }
  const placeholder = fallback === undefined ? EXAMPLES[type] : String(fallback);
  return <input {...marks} type="text" value={String(value ?? '')} placeholder={placeholder} onInput={onInput} />;
}

function Switch({ name, words: { label, hint }, form }: Props): JSX.Element {
  return (
    <div>
      <label class="tick">
        <input
          type="checkbox"
          checked={form.draft[name] === true}
          onChange={({ currentTarget }) => form.change({ [name]: currentTarget.checked || undefined })}
        />
        <span>
          {label}
          {hint && <span class="small muted block">{hint}</span>}
        </span>
      </label>
      <FieldError error={form.errorAt(name)} />
    </div>
  );
}

/** A section's options, each with the control that its type calls for. */
export function OptionFields({ section, form }: { section: Section; form: Form }): JSX.Element {
  const all = Object.entries(section.options).map(([name, words]) => ({ name, words, form }) as Props);
  const switches = all.filter(({ name }) => OPTIONS[name].type === 'switch');
  return (
    <>
      <div class="columns">
        {all
          .filter((one) => !switches.includes(one))
          .map((one) => (
            <Field label={one.words.label} hint={one.words.hint} error={form.errorAt(one.name)}>
              {(marks) => <Control {...one} marks={marks} />}
            </Field>
          ))}
      </div>
      {switches.length > 0 && (
        <div class="columns">
          {switches.map((one) => (
            <Switch {...one} />
          ))}
        </div>
      )}
    </>
  );
}
