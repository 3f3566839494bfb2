import type { ComponentChildren, JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { OptionName, SavedPair } from '../../../model/options/options.js';

export type Draft = Partial<SavedPair>;

/** What every part of the pair's form is given. */
export interface Form {
  /** The name of the saved pair that is being edited. */
  pair?: string;
  draft: Draft;
  /** What differs from the saved pair, as the service takes it. */
  changes: Record<string, string | number | boolean | string[] | null>;
  change: (values: Draft) => void;
  errorAt: (field: OptionName | keyof Draft) => string | undefined;
}

export interface Marks {
  id: string;
  'aria-invalid': boolean;
  'aria-describedby': string;
}

interface Props {
  label: string;
  hint?: ComponentChildren;
  error?: string;
  children: (marks: Marks) => ComponentChildren;
}

export const itemsOf = (list: string | string[] | undefined): string[] => [list ?? []].flat();

export const orNothing = (items: string[]): string[] | undefined => (items.length > 0 ? items : undefined);

export function FieldError({ error }: { error?: string }): JSX.Element | null {
  return error === undefined ? null : (
    <p class="error" role="alert">
      {error}
    </p>
  );
}

/** A label, its control, and the error or the hint that belongs to it. */
export function Field({ label, hint, error, children }: Props): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, 'aria-invalid': error !== undefined, 'aria-describedby': `${id}-about` })}
      <div id={`${id}-about`}>
        <FieldError error={error} />
        {error === undefined && hint && <p class="small muted">{hint}</p>}
      </div>
    </div>
  );
}
