// What the tray shows for a status. All text here is plain: each system escapes it in its own way.
import type { FullStatus } from '../daemon/status.js';
import { describeDifferences } from '../model/report/differences.js';
import { counted, printable } from '../model/text.js';

/** Most urgent first. The icon shows the first that any pair is in. */
export const ICON_STATES = ['attention', 'syncing', 'offline', 'paused', 'idle'] as const;
export type IconState = (typeof ICON_STATES)[number];

const ACTIONS = ['dashboard', 'start', 'sync', 'pause', 'resume', 'hide', 'quit'] as const;
export type Action = (typeof ACTIONS)[number];

export interface MenuItem {
  /** An action keeps its id, so a click in a menu that has since changed cannot choose another. */
  id: number;
  /** None for a separator. */
  label?: string;
  enabled: boolean;
}

export interface View {
  state: IconState;
  /** Holds no name that a user chose. */
  title: string;
  details: string[];
  menu: MenuItem[];
}

export interface Overview {
  pairs: FullStatus[];
  configError?: string;
}

const HEADLINES: Record<IconState, string> = {
  attention: 'needs attention',
  syncing: 'syncing',
  offline: 'offline',
  paused: 'paused',
  idle: 'idle',
};

const MOST_PAIRS = 8;
const LONGEST_NAME = 40;
const LONGEST_CAUSE = 120;
const FIRST_SEPARATOR_ID = 50;
const FIRST_DETAIL_ID = 100;

export const idOf = (action: Action): number => ACTIONS.indexOf(action) + 1;
export const actionOf = (id: number): Action | undefined => ACTIONS[id - 1];

const item = (action: Action, label: string, enabled = true): MenuItem => ({ id: idOf(action), label, enabled });

function shortened(text: string, longest: number): string {
  const letters = Array.from(printable(text));
  return letters.length > longest ? `${letters.slice(0, longest - 1).join('')}…` : letters.join('');
}

function iconStateOf({ state, conflicts }: FullStatus): IconState {
  if (state === 'held' || state === 'error' || conflicts > 0) return 'attention';
  if (state === 'scanning' || state === 'syncing') return 'syncing';
  return state === 'offline' || state === 'paused' ? state : 'idle';
}

const urgencyOf = (pair: FullStatus): number => ICON_STATES.indexOf(iconStateOf(pair));

function detailOf({ name, state, conflicts, differences }: FullStatus): string {
  const facts: string[] = state === 'idle' ? [] : [state];
  if (conflicts > 0) facts.push(counted(conflicts, 'conflict'));
  if (state === 'idle' && describeDifferences(differences) !== undefined) facts.push('some paths still differ');
  return `${shortened(name, LONGEST_NAME)}: ${facts.join(', ') || 'in step'}`;
}

function viewFrom(state: IconState, details: string[], steering: MenuItem[], ending: MenuItem[]): View {
  const separator = (index: number): MenuItem => ({ id: FIRST_SEPARATOR_ID + index, enabled: true });
  const menu = [
    ...details.map((label, index) => ({ id: FIRST_DETAIL_ID + index, label, enabled: false })),
    separator(0),
    item('dashboard', 'Open the dashboard'),
    ...steering,
    separator(1),
    ...ending,
  ];
  return { state, title: `twinfold: ${HEADLINES[state]}`, details, menu };
}

const ENDING = [item('hide', 'Hide the icon and keep syncing'), item('quit', 'Quit and stop syncing')];

export const STOPPED_VIEW = viewFrom(
  'attention',
  ['The service is not running'],
  [item('start', 'Start syncing')],
  [item('hide', 'Quit')],
);

/** For a service that is there, and does not tell its status. */
export function failureView(cause: string): View {
  return viewFrom('attention', [shortened(cause, LONGEST_CAUSE)], [], ENDING);
}

export function viewOf({ pairs: all, configError }: Overview): View {
  const pairs = all.filter(({ state }) => state !== 'disabled').sort((a, b) => urgencyOf(a) - urgencyOf(b));
  const details = pairs.slice(0, MOST_PAIRS).map(detailOf);
  if (pairs.length > MOST_PAIRS) details.push(`and ${counted(pairs.length - MOST_PAIRS, 'more pair')}`);
  if (configError !== undefined) details.unshift('config.json cannot be read');
  if (details.length === 0) details.push(all.length === 0 ? 'No pair is saved yet' : 'Every pair is disabled');

  const paused = pairs.filter(({ state }) => state === 'paused').length;
  const isAnyActive = paused < pairs.length;
  const steering = [item('sync', 'Sync now', isAnyActive)];
  if (isAnyActive || paused === 0) steering.push(item('pause', 'Pause', isAnyActive));
  if (paused > 0) steering.push(item('resume', 'Resume'));

  const state = configError !== undefined ? 'attention' : pairs[0] ? iconStateOf(pairs[0]) : 'idle';
  return viewFrom(state, details, steering, ENDING);
}
