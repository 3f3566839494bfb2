// What becomes of a file with several names when a plan deletes or replaces them.
import { linkAfter, linkedFileOf, linkOf, type Copying } from '../../model/hard-links.js';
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

const conflictCopyOf = ({ operation }: Step): string | undefined =>
  operation.type === 'write' ? operation.keepAs : undefined;

/** A file whose names all go to the trash, or all become conflict copies, is not copied for that. It stays one file. */
export function keepDisplacedTogether({ stages }: Plan): void {
  const carriers = new Map<string | undefined, Copying>();
  for (const step of stages.sequels)
    if (step.operation.type === 'write' && step.operation.hasOriginsMode) carriers.set(step.from, step as Copying);
  const links = new Set<Step>();
  for (const steps of byFile(PHASES.flatMap((phase) => stages[phase].filter(displacedFileOf)))) {
    const conflicts = steps.filter(conflictCopyOf).length;
    if (steps.length !== linkOf(steps[0]?.operation.expected)?.count || conflicts % steps.length !== 0) continue;
    for (const { operation } of steps) operation.isForAllNames = true;
    const [first, ...others] = steps.flatMap(({ key }) => (conflicts > 0 ? (carriers.get(key) ?? []) : []));
    for (const step of others) {
      linkAfter(step, first as Step);
      links.add(step);
    }
  }
  stages.removals = withNamesTogether(stages.removals);
  stages.dependents = withNamesTogether(stages.dependents);
  stages.sequels = stages.sequels.filter((step) => !links.has(step));
  stages.finish = [...links, ...stages.finish];
}
