import type { Trial } from '../../library/plugin-trials.js';
import { counted, printable } from '../../model/text.js';
import { signed } from './describe.js';
import { say, warn } from './print.js';

/** The arguments of `plugins test`, as they were typed. */
interface Typed {
  source: string;
  destination?: string;
  path?: string;
}

function membershipOf({ group, file }: Trial): string {
  if (group === false) return `${file} stands apart from its groups`;
  if (!group) return `no group for ${file}`;
  return `${file} is in the group ${group.key}${group.role ? `, with the role ${group.role}` : ''}`;
}

function answerOf(trial: Trial, { source, destination }: Typed): string {
  const { hook, file, merged, score = 0 } = trial;
  if (hook === 'group') return membershipOf(trial);
  if (hook === 'merge') return merged ? `merged (${counted(merged.size, 'byte')})` : 'not merged (the scores decide)';
  if (score === 'same') return 'same (both files stay as they are)';
  if (score === 0) return hook === 'keep' ? `0 (neither for keeping nor for deleting ${file})` : '0 (for neither file)';
  if (hook === 'keep') return `${signed(score)} (for ${score > 0 ? 'keeping' : 'deleting'} ${file})`;
  return `${signed(score)} (for ${score > 0 ? `the source, ${source}` : `the destination, ${destination}`})`;
}

/** One answer of `plugins test`, with the merged text below it. */
export function sayTrial(trial: Trial, typed: Typed): void {
  const { name, file = typed.source, merged, matches, error } = trial;
  if (error !== undefined) warn(error);
  else say(`${name}: ${answerOf(trial, typed)}`);
  const lines = merged?.text?.replace(/\r?\n$/, '').split(/\r?\n/) ?? [];
  for (const line of lines) process.stdout.write(`${line.split('\t').map(printable).join('\t')}\n`);
  if (!matches) warn(`Note: a run would not ask ${name} about ${typed.path ?? file}, which its match leaves out.`);
}
