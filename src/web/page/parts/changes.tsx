import type { JSX } from 'preact';
import type { Action, Change } from '../../../model/report/report.js';
import { searchable } from '../../../model/text.js';
import { ACTIONS } from '../words.js';
import { Icon } from './icon.js';
import type { Tone } from './notice.js';

export const TONES: Record<Action, Tone> = {
  create: 'good',
  mkdir: 'good',
  update: 'busy',
  merge: 'busy',
  move: 'quiet',
  attributes: 'quiet',
  delete: 'bad',
  conflict: 'warn',
};

/** The action, with an arrow to the side that is written. */
export function Arrow({ change: { action, side } }: { change: Change }): JSX.Element {
  return (
    <span class={`pill arrow ${TONES[action]}`}>
      {side === 'source' && <Icon name="left" label="In the source:" />}
      {ACTIONS[action]}
      {side === 'destination' && <Icon name="right" label="in the destination" />}
    </span>
  );
}

export function matches({ path, from = '' }: Change, search: string): boolean {
  return search === '' || searchable(`${path}\n${from}`).includes(searchable(search));
}

export function Search({ onSearch }: { onSearch: (text: string) => void }): JSX.Element {
  return (
    <input
      type="search"
      aria-label="Search the changes"
      placeholder="Search"
      onInput={({ currentTarget }) => onSearch(currentTarget.value)}
    />
  );
}
