import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { flagOf, OPTION_NAMES, OPTIONS } from '../../../model/options/options.js';
import { useAction, useAnswer } from '../answers.js';
import { call, Refusal } from '../api.js';
import { Basics, Schedule } from '../form/basics.js';
import { Comparators } from '../form/comparators.js';
import type { Draft, Form } from '../form/field.js';
import { Filters } from '../form/filters.js';
import { OptionFields } from '../form/option-field.js';
import { fieldsOf, ON_TOP, SECTIONS, type Section } from '../form/sections.js';
import { Icon } from '../parts/icon.js';
import { Awaiting, Title } from '../parts/notice.js';
import { go, linkTo } from '../route.js';
import { printable, whyFailed } from '../words.js';

const FIELDS = [...ON_TOP, ...Object.values<Section>(SECTIONS).flatMap(fieldsOf)];

interface FoldProps {
  title: string;
  line: string;
  hasError: boolean;
  children: ComponentChildren;
}

/** A section that does its work only once it is open, and opens by itself to show an error. */
function Fold({ title, line, hasError, children }: FoldProps): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  return (
    <details class="card fold" open={isOpen || hasError} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <Icon name="chevron" />
        <h2>{title}</h2>
        <span class="muted small">{line}</span>
      </summary>
      {(isOpen || hasError) && <div class="stack">{children}</div>}
    </details>
  );
}

function CommandOnly({ draft }: { draft: Draft }): JSX.Element | null {
  const set = OPTION_NAMES.filter((name) => OPTIONS[name].trusted && name in draft);
  if (set.length === 0) return null;
  return (
    <p class="small muted">
      This pair also has {set.map(flagOf).join(', ')}. Saving leaves that as it is, and <code>twinfold edit</code>{' '}
      changes it.
    </p>
  );
}

function changesTo(saved: Draft, draft: Draft): Form['changes'] {
  const keys = Object.keys({ ...saved, ...draft }) as (keyof Draft)[];
  const changed = keys.filter((key) => JSON.stringify(saved[key]) !== JSON.stringify(draft[key]));
  // An emptied name keeps the one that the pair has.
  return Object.fromEntries(
    changed.flatMap((key) => (key === 'name' && !draft.name ? [] : [[key, draft[key] ?? null]])),
  );
}

function PairForm({ pair, saved }: { pair?: string; saved: Draft }): JSX.Element {
  const [draft, setDraft] = useState(saved);
  const [fault, setFault] = useState<{ field: string; message: string }>();
  const [isBusy, act] = useAction();
  const form: Form = {
    pair,
    draft,
    changes: changesTo(saved, draft),
    change(values) {
      setDraft((old) => ({ ...old, ...values }));
      if (fault && fault.field in values) setFault(undefined);
    },
    errorAt: (field) => (fault?.field === field ? fault.message : undefined),
  };
  const fold = (section: Section, above?: JSX.Element, below?: JSX.Element): JSX.Element => (
    <Fold title={section.title} line={section.line} hasError={fieldsOf(section).includes(fault?.field ?? '')}>
      {above}
      <OptionFields section={section} form={form} />
      {below}
    </Fold>
  );
  useEffect(() => {
    document.querySelector('form .error')?.scrollIntoView({ block: 'center' });
    document.querySelector<HTMLElement>('form [aria-invalid=true]')?.focus({ preventScroll: true });
  }, [fault]);

  const save = async (): Promise<void> => {
    try {
      const was = pair === undefined ? undefined : changesTo(draft, saved);
      const { name, needsPreview } = await call('save', { pair, changes: form.changes, was });
      if (needsPreview) go('preview', { pair: name });
      else go('pairs');
    } catch (error) {
      const field = error instanceof Refusal ? error.field : undefined;
      if (field === undefined || !FIELDS.includes(field)) throw error;
      setFault({ field, message: whyFailed(error) });
    }
  };
  const needsPreview = pair === undefined || ['source', 'destination', 'mode'].some((key) => key in form.changes);
  return (
    <form class="stack" onSubmit={(event) => (event.preventDefault(), act(save))}>
      <Basics form={form} />
      {fold(SECTIONS.schedule, <Schedule form={form} />)}
      {fold(SECTIONS.filters, <Filters form={form} />)}
      {fold(SECTIONS.conflicts, undefined, <Comparators form={form} />)}
      {fold(SECTIONS.safety)}
      {fold(SECTIONS.copying)}
      <CommandOnly draft={draft} />
      <div class="buttons end">
        {needsPreview && <span class="small muted grow">Nothing is changed until you have seen the preview.</span>}
        <a class="button" href={linkTo('pairs')}>
          Cancel
        </a>
        <button class="primary" aria-busy={isBusy}>
          {needsPreview ? 'Save and preview' : 'Save'}
        </button>
      </div>
    </form>
  );
}

export function Editor({ pair }: { pair?: string }): JSX.Element {
  const answer = useAnswer(async (): Promise<Draft> => (pair === undefined ? {} : call('saved', { pair })), []);
  return (
    <>
      <Title title={pair === undefined ? 'Add a pair' : `Edit ${printable(pair)}`} />
      <Awaiting answer={answer} doing="Loading" />
      {answer.value && <PairForm pair={pair} saved={answer.value} />}
    </>
  );
}
