import prettyBytes from 'pretty-bytes';
import type { RootHandle } from '../../model/operation.js';
import type { Problem } from '../../model/report/problem.js';
import type { Step } from '../../model/step.js';
import type { Space } from '../../model/volume.js';
import { overflowOf, type Overflow } from '../plan/space.js';

/** The writes of one pass that do not fit in one root. The pieces of a pass share it. */
export class Shortage {
  private readonly refused = new Set<string>();
  private missing = 0;
  private reserved = 0;

  /** With `reserves`, the steps that fit are not carried out before the next are measured. */
  constructor(private readonly reserves = false) {}

  refuses({ operation }: Step): boolean {
    return operation.type === 'write' && this.refused.has(operation.path);
  }

  measure(steps: readonly Step[], root: RootHandle, space: Space): Overflow {
    const open = steps.filter((step) => !this.refuses(step));
    return overflowOf(open, root, { ...space, free: space.free - this.reserved });
  }

  add({ steps, needed, taken, missing }: Overflow): void {
    this.missing += this.missing > 0 ? needed : missing;
    if (this.reserves) this.reserved += taken;
    for (const { operation } of steps) this.refused.add(operation.path);
  }

  problemsIn(root: string): Problem[] {
    const missing = `${prettyBytes(this.missing)} more must be free for this run`;
    return Array.from(this.refused, (path) => ({
      path,
      code: 'NO_SPACE',
      message: `${path} does not fit in ${root}: ${missing}.`,
    }));
  }
}
