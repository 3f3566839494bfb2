import prettyBytes from 'pretty-bytes';
import type { Problem } from '../../model/report/problem.js';
import type { Step } from '../../model/step.js';
import type { Space } from '../../model/volume.js';
import { overflowOf, takesRoom, type Overflow, type Written } from '../plan/space.js';

/** The steps of one pass that do not fit in one root. The pieces of a pass share it. */
export class Shortage {
  /** By path, whether it is a write, or only parts a name from its file. */
  private readonly refused = new Map<string, boolean>();
  private missing = 0;
  private reserved = 0;

  /** With `reserves`, the steps that fit are not carried out before the next are measured. */
  constructor(private readonly reserves = false) {}

  refuses(step: Step): boolean {
    return this.refused.has(step.operation.path) && takesRoom(step);
  }

  measure(steps: readonly Step[], root: Written, space: Space): Overflow {
    const open = steps.filter((step) => !this.refuses(step));
    return overflowOf(open, root, { ...space, free: space.free - this.reserved });
  }

  add({ steps, needed, taken, missing }: Overflow): void {
    this.missing += this.missing > 0 ? needed : missing;
    if (this.reserves) this.reserved += taken;
    for (const { operation } of steps) this.refused.set(operation.path, operation.type === 'write');
  }

  problemsIn(root: string): Problem[] {
    const missing = `${prettyBytes(this.missing)} more must be free for this run`;
    return Array.from(this.refused, ([path, isWrite]) => ({
      path,
      code: 'NO_SPACE',
      message: `${path}${isWrite ? '' : ' has other names, and the copy that it needs'} does not fit in ${root}: ${missing}.`,
    }));
  }
}
