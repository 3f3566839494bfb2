// What becomes of a file with several names when a plan deletes or replaces them.
import { isDeepStrictEqual } from 'node:util';
import { linkAfter, linkedFileOf, type Writing } from '../../model/hard-links.js';
import type { Stage, Step } from '../../model/step.js';
import { PHASES, type Plan } from './draft.js';

function displacedFileOf(step: Step): string | undefined {
  const { type } = step.operation;
  return !step.transaction && (type === 'write' || type === 'remove') ? linkedFileOf(step) : undefined;
}

function byFile(steps: readonly Step[]): Step[][] {
  const sets = new Map<string | Step, Step[]>();
  for (const step of steps) {
    const key = displacedFileOf(step) ?? step;
    if (!sets.get(key)?.push(step)) sets.set(key, [step]);
  }
  return [...sets.values()];
}

/** The trash shares one copy among the names that a batch displaces, so each moves up to the first of its file. */
const withNamesTogether = (stage: Stage): Stage => byFile(stage).flat();

const isConflict = ({ operation }: Step): boolean => operation.type === 'write' && operation.keepAs !== undefined;

function mergedBy({ operation }: Step): Uint8Array | undefined {
  return operation.type === 'write' && 'data' in operation.origin ? operation.origin.data : undefined;
}

/** The writes that put the same under names of one file: the merged text, or the conflict copies. */
function writesOfOneFile(steps: Step[], carriers: ReadonlyMap<string | undefined, Step>): Step[] {
  const merged = mergedBy(steps[0] as Step);
  if (merged) return steps.filter((step) => isDeepStrictEqual(mergedBy(step), merged));
  return steps.filter(isConflict).flatMap(({ key }) => carriers.get(key) ?? []);
}

/** Names of one file stay one through a merge, and as conflict copies. They share one copy in the trash. */
export function keepDisplacedTogether({ stages }: Plan): void {
  const carriers = new Map<string | undefined, Step>();
  for (const step of stages.sequels)
    if (step.operation.type === 'write' && step.operation.hasOriginsMode) carriers.set(step.from, step);
  const links = new Set<Step>();
  for (const steps of byFile(PHASES.flatMap((phase) => stages[phase].filter(displacedFileOf)))) {
    const [first, ...others] = writesOfOneFile(steps, carriers);
    for (const step of others) {
      linkAfter(step as Writing, first as Step);
      links.add(step);
    }
  }
  const [isLink, isNone] = [(step: Step): boolean => links.has(step), (step: Step): boolean => !links.has(step)];
  stages.removals = withNamesTogether(stages.removals);
  stages.dependents = withNamesTogether([...stages.dependents, ...stages.writes.filter(isLink)]);
  stages.finish = [...stages.sequels.filter(isLink), ...stages.finish];
  [stages.writes, stages.sequels] = [stages.writes.filter(isNone), stages.sequels.filter(isNone)];
}
