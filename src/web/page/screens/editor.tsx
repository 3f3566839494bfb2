import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { OPTION_NAMES, OPTIONS } from '../../../model/options/options.js';
import { useAction, useAnswer } from '../answers.js';
import { call, Refusal } from '../api.js';
import { Basics } from '../form/basics.js';
import { Comparators } from '../form/comparators.js';
import type { Draft, Form } from '../form/field.js';
import { Filters } from '../form/filters.js';
import { OptionField, type Name } from '../form/option-field.js';
import { Icon } from '../parts/icon.js';
import { Awaiting, Title } from '../parts/notice.js';
import { go, linkTo } from '../route.js';
import { printable, whyFailed } from '../words.js';

const ON_TOP = ['name', 'source', 'destination', 'mode', 'noWatch', 'every'];
const FILTERS = ['exclude', 'include', 'excludeExt'];
const COMPARATORS = ['use', 'without', 'prefer'];
/** `wait` is left out, since the service always waits. */
const PLACED = [...ON_TOP, ...FILTERS, ...COMPARATORS, 'wait'];
const MORE = OPTION_NAMES.filter((name) => !OPTIONS[name].once && !OPTIONS[name].trusted && !PLACED.includes(name));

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

function More({ form }: { form: Form }): JSX.Element {
  const groups = [...new Set(MORE.map((name) => OPTIONS[name].group))];
  const trusted = OPTION_NAMES.filter((name) => OPTIONS[name].trusted && name in form.draft);
  return (
    <>
      <div class="groups">
        {groups.map((group) => (
          <fieldset class="stack">
            <legend>{group}</legend>
            {MORE.filter((name) => OPTIONS[name].group === group).map((name) => (
              <OptionField name={name as Name} form={form} />
            ))}
          </fieldset>
        ))}
      </div>
      <p class="small muted">
        Hooks, plugin paths, a log file and a trash folder can be set only with <code>twinfold edit</code>.
        {trusted.length > 0 && ` This pair has ${trusted.join(', ')}, which saving leaves as it is.`}
      </p>
    </>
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
  const isAtFault = (fields: string[]): boolean => fault !== undefined && fields.includes(fault.field);
  useEffect(() => {
    document.querySelector('form .error')?.scrollIntoView({ block: 'center' });
    document.querySelector<HTMLElement>('form [aria-invalid=true]')?.focus({ preventScroll: true });
  }, [fault]);

  const save = async (): Promise<void> => {
    try {
      const { name, needsPreview } = await call('save', { pair, changes: form.changes });
      if (needsPreview) go('preview', { pair: name });
      else go('pairs');
    } catch (error) {
      const field = error instanceof Refusal ? error.field : undefined;
      if (field === undefined || ![...PLACED, ...MORE].includes(field)) throw error;
      setFault({ field, message: whyFailed(error) });
    }
  };
  const needsPreview = pair === undefined || ['source', 'destination', 'mode'].some((key) => key in form.changes);
  return (
    <form class="stack" onSubmit={(event) => (event.preventDefault(), act(save))}>
      <Basics form={form} />
      <Fold title="Filters" line="Folders and kinds of file to leave alone" hasError={isAtFault(FILTERS)}>
        <Filters form={form} />
      </Fold>
      <Fold title="Comparators" line="Which version of a file wins" hasError={isAtFault(COMPARATORS)}>
        <Comparators form={form} />
      </Fold>
      <Fold title="More" line="Safety, trash, pace and the rest" hasError={isAtFault(MORE)}>
        <More form={form} />
      </Fold>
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
