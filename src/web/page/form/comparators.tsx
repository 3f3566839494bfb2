import type { JSX } from 'preact';
import { useAnswer } from '../answers.js';
import { call, type Output } from '../api.js';
import { Awaiting } from '../parts/notice.js';
import { printable } from '../words.js';
import { FieldError, itemsOf, orNothing, type Form } from './field.js';

function Line({ comparator, form }: { comparator: Output<'comparators'>[number]; form: Form }): JSX.Element {
  const { name, description = '', error, hooks } = comparator;
  const [use, without] = [itemsOf(form.draft.use), itemsOf(form.draft.without)];
  const isMine = (item: string): boolean => item.split('=')[0] === name;
  const isImplied = comparator.active || (name === 'prefer' && form.draft.prefer !== undefined);
  const isOn = !without.includes(name) && (isImplied || use.some(isMine));
  const weight = use.findLast(isMine)?.split('=')[1] ?? '';
  const set = (on: boolean, nextWeight: string): void => {
    const mine = nextWeight !== '' ? [`${name}=${nextWeight}`] : isImplied ? [] : [name];
    form.change({
      use: orNothing([...use.filter((item) => !isMine(item)), ...(on ? mine : [])]),
      without: orNothing([...without.filter((item) => item !== name), ...(!on && isImplied ? [name] : [])]),
    });
  };
  return (
    <li class="comparator">
      <label class="tick">
        <input type="checkbox" role="switch" checked={isOn} onChange={() => set(!isOn, weight)} />
        <span>
          <strong>{name}</strong>
          <span class={`small block ${error ? 'error' : 'muted'}`}>
            {printable(error ?? description.replace('--prefer names', 'you prefer').replace(/; --merge .*/, ''))}
          </span>
        </span>
      </label>
      {(hooks.includes('compare') || hooks.includes('keep')) && (
        <label class="weight small muted">
          Weight
          <input
            type="text"
            inputMode="decimal"
            aria-label={`Weight of ${name}`}
            disabled={!isOn}
            value={weight}
            placeholder={String(comparator.weight)}
            onInput={({ currentTarget }) => set(true, currentTarget.value.trim())}
          />
        </label>
      )}
    </li>
  );
}

export function Comparators({ form }: { form: Form }): JSX.Element {
  const answer = useAnswer((signal) => call('comparators', { pair: form.pair }, signal), []);
  return (
    <>
      <p class="muted">
        When a file differs on the two sides, each comparator gives it points. They are multiplied by the weight and
        added up, and the side with more wins. Other plugins merge files, or keep together those that belong together.
      </p>
      <Awaiting answer={answer} doing="Loading the comparators" />
      <ul class="lines">
        {answer.value?.map((comparator) => (
          <Line comparator={comparator} form={form} />
        ))}
      </ul>
      <FieldError error={form.errorAt('use') ?? form.errorAt('without')} />
    </>
  );
}
