import type { Change } from '../../model/report/report.js';
import type { Step } from '../../model/step.js';

// Pairs that form a ring can chase a change and its reversal round it for ever: a file that was deleted before it had
// reached every root, for one. Each pair then makes and takes back the same change, run after run. So every pair lets
// the same one of the two wait for a run, the deletion in that case, and the other catches up with it.

/** A change that was made, or is planned, with what it leaves at its path as far as that is known. */
type Made = Change & { content?: string; mode?: number; metadata?: string };

function idOf({ side, action, path, from }: Change): string {
  if (action === 'move') return `${side} name ${[from, path].sort().join('\0')}`;
  return `${side} ${action === 'attributes' ? 'mode' : 'content'} ${path}`;
}

/** What is known of a change before it is made. A deletion sorts first. */
function outlineOf({ action, path, bytes, mode, metadata = '' }: Made): string {
  if (action === 'delete') return '';
  return action === 'move' ? path : action === 'attributes' ? `${mode}${metadata}` : `${action === 'mkdir'} ${bytes}`;
}

const valueOf = (made: Made): string => outlineOf(made) + (made.action === 'move' ? '' : (made.content ?? ''));

/** The steps that are to wait, each with a name that holds from run to run. `runs` are the pair's last, newest first. */
export function goingRound(steps: readonly Step[], runs: Iterable<readonly Made[]>): Map<Step, string> {
  const planned = new Map<string, { steps: Step[]; outline: string; past: Made[] }>();
  for (const step of steps) {
    if (!step.change) continue;
    const [id, set] = [idOf(step.change), step.operation.type === 'attributes' ? step.operation : undefined];
    planned.set(id, {
      steps: [...(planned.get(id)?.steps ?? []), step],
      outline: outlineOf({ ...step.change, mode: set?.mode ?? set?.expected.mode, metadata: set?.metadata }),
      past: [],
    });
  }
  for (const changes of planned.size > 0 ? runs : []) {
    for (const [id, made] of new Map(changes.map((one) => [idOf(one), one]))) planned.get(id)?.past.push(made);
  }
  const waiting = new Map<Step, string>();
  for (const [id, { steps: own, outline, past }] of planned) {
    const [last, before, first] = past;
    if (!last || !before || !first || valueOf(last) !== valueOf(first)) continue;
    if (outline === outlineOf(before) && valueOf(before) < valueOf(last)) for (const step of own) waiting.set(step, id);
  }
  return waiting;
}
