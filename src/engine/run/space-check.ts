import prettyBytes from 'pretty-bytes';
import { inject, injectable } from 'tsyringe';
import { liesInMount } from '../../model/operation.js';
import { isTemporary, nameOf } from '../../model/path.js';
import type { Problem } from '../../model/report/problem.js';
import { digestIn } from '../../model/root/content.js';
import { roomOf } from '../../model/root/trash.js';
import { onSides, SIDES, type Side, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import type { Space } from '../../model/volume.js';
import { takesRoom } from '../plan/space.js';
import type { Session } from '../session/session.js';
import type { Context } from './orders.js';
import type { Run } from './run.js';
import type { Shortage } from './shortage.js';
import { Upkeep } from './upkeep.js';

const LACK_OF_SPACE = ['NO_SPACE', 'ENOSPC', 'EDQUOT'];

/** Finds the steps that do not fit in their root, and tells what would help. */
@injectable()
export class SpaceCheck {
  constructor(@inject(Upkeep) private readonly upkeep: Upkeep) {}

  /** Makes room for the steps if it must and can. Returns those that still do not fit. */
  async tooLargeAmong(
    steps: readonly Step[],
    sweep: Step[],
    shortages: Sides<Shortage>,
    { session, run }: Context,
  ): Promise<Set<Step>> {
    for (const side of session.imagined ? [] : SIDES) {
      const root = session.roots[side];
      const own = steps.filter((step) => step.side === side);
      if (!own.some(takesRoom)) {
        const cutShort = sweep.filter((step) => step.side === side && digestIn(step.operation.path) !== undefined);
        if (cutShort.length > 0 && !run.settings.dryRun)
          await this.upkeep.sweepUp(cutShort, session, run).then(() => this.upkeep.dropPartials(root));
        continue;
      }
      let overflow = shortages[side].measure(own, root, await root.space());
      if (overflow.steps.length > 0) {
        const space = await (run.settings.dryRun
          ? this.foreseeRoom(sweep, side, session, run)
          : this.makeRoom(sweep, side, session, run));
        overflow = shortages[side].measure(own, root, space);
      }
      shortages[side].add(overflow);
    }
    return new Set(steps.filter((step) => shortages[step.side].refuses(step)));
  }

  async problemsOf(shortages: Sides<Shortage>, session: Session): Promise<Problem[]> {
    const problems = onSides((side) => shortages[side].problemsIn(session.roots[side].path));
    await this.advise(problems, session);
    return problems.source.concat(problems.destination);
  }

  /** Adds to each problem for lack of space how much the trash holds, and how to free it. */
  async advise(problems: Sides<Problem[]>, { roots, settings }: Session): Promise<void> {
    for (const side of SIDES) {
      const lacking = problems[side].filter(({ code }) => LACK_OF_SPACE.includes(code));
      if (lacking.length === 0) continue;
      const { trash } = roots[side];
      const bytes = await roots[side].askTrash('size', null).catch(() => 0);
      const command = `twinfold prune "${settings.source}" "${settings.destination}" --trash-days 0`;
      const advice = ` The trash in ${trash} holds ${prettyBytes(bytes)}. To free that for good, run: ${command}`;
      for (const problem of bytes > 0 ? lacking : []) problem.message += advice;
    }
  }

  /** What a killed run left may be just what takes the room. */
  private async makeRoom(sweep: Step[], side: Side, session: Session, run: Run): Promise<Space> {
    const root = session.roots[side];
    await this.upkeep.sweepUp(sweep, session, run);
    await this.upkeep.dropPartials(root);
    await this.upkeep.prune(root, run);
    return root.space();
  }

  /** What `makeRoom` would return. */
  private async foreseeRoom(sweep: Step[], side: Side, { roots }: Session, run: Run): Promise<Space> {
    const root = roots[side];
    const leftovers = sweep.flatMap(({ side: own, operation: { path } }) =>
      own === side && isTemporary(nameOf(path)) && !liesInMount(root, path) ? path : [],
    );
    const space = await root.space(leftovers);
    const pruning = { nowMs: run.timeMs, days: run.settings.trashDays, dryRun: true };
    const expired = root.trash === root.ownTrash ? await root.askTrash('prune', pruning).catch(() => []) : [];
    return { ...space, free: space.free + roomOf(expired) };
  }
}
