import prettyBytes from 'pretty-bytes';
import prettyMs from 'pretty-ms';
import type { Mode } from '../../model/options/options.js';
import type { Advised } from '../../model/report/advice.js';
import { adviceOf, messageOf } from '../../model/report/problem.js';
import type { Action, FileSummary } from '../../model/report/report.js';
import type { Side } from '../../model/side.js';
import { printable } from '../../model/text.js';
import { forPage } from './advice.js';

export { counted, printable } from '../../model/text.js';

export const size = (bytes: number): string => prettyBytes(bytes);

export const duration = (ms: number): string => prettyMs(Math.max(1000, ms), { unitCount: 2, secondsDecimalDigits: 0 });

export const capital = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const MODES: Record<Mode, { name: string; line: string }> = {
  both: { name: 'Both ways', line: 'Changes and deletions on either side reach the other.' },
  'one-way': { name: 'One way', line: 'New and changed files are copied across. Nothing is deleted.' },
  mirror: { name: 'Mirror', line: 'An exact copy. The destination’s extras are trashed.' },
  move: { name: 'Move', line: 'Files are copied, checked, and leave the source.' },
};

export const SIDE_NAMES: Record<Side, string> = { source: 'Source', destination: 'Destination' };

export const ACTIONS: Record<Action, string> = {
  create: 'New',
  mkdir: 'New folder',
  update: 'Update',
  move: 'Rename',
  delete: 'Delete',
  attributes: 'Attributes',
  conflict: 'Conflict',
  merge: 'Merge',
};

const clock = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' });
const calendar = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
const relative = new Intl.RelativeTimeFormat('en', { numeric: 'auto' });

export function moment(time: number | string): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return 'at an unknown time';
  return date.toDateString() === new Date().toDateString() ? `today ${clock.format(date)}` : calendar.format(date);
}

export function ago(time: string): string {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return relative.format(-minutes, 'minute');
  return minutes < 24 * 60 ? relative.format(-Math.floor(minutes / 60), 'hour') : moment(time);
}

export function describeFile({ kind, size: bytes, mtimeMs }: FileSummary): string {
  return kind === 'folder' ? 'Folder' : `${kind === 'link' ? 'Link' : size(bytes)} · ${moment(mtimeMs)}`;
}

/** A message with its advice in the page's words. */
export const plain = (told: Advised): string => printable(forPage(told));

export const whyFailed = (error: unknown): string => plain({ message: messageOf(error), ...adviceOf(error) });

export function whyOffline(told: Advised): string {
  const { advice } = told;
  if (advice?.code !== 'offline') return plain(told);
  return printable(
    `Waiting for ${advice.path}, which ${advice.reason === 'does not exist' ? 'is not there' : advice.reason}.`,
  );
}
