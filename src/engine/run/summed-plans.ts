import type { Tally } from '../../model/entry.js';
import type { Change } from '../../model/report/report.js';
import { onSides, SIDES, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { lossesOf, plus, type Stakes } from '../plan/brake.js';
import type { PartlySeen } from '../plan/draft.js';
import { tallySides } from '../tree/build.js';
import { Listed } from '../tree/listed.js';
import type { Piece } from '../tree/pieces.js';
import { Seen } from './findings.js';
import type { Cut } from './pieces.js';
import type { Scan } from './planning.js';

const kindOf = ({ side, action }: Pick<Change, 'side' | 'action'>): string => `${side} ${action}`;

/** Sums up the plans of a pass's pieces. As nothing is carried out, each plans again what lies in the folders above it. */
export class SummedPlans implements Stakes {
  readonly losses: Sides<Tally> = onSides(() => ({ files: 0, bytes: 0 }));
  readonly sizes: Sides<Tally>;
  private readonly changes: Change[] = [];
  private readonly partlySeen: PartlySeen[] = [];
  private readonly seen = new Seen();
  private readonly listed = new Listed();

  constructor(
    private readonly cut: Cut,
    recorded: Tally,
  ) {
    this.sizes = onSides(() => recorded);
  }

  /** Returns those of a piece's steps that no earlier piece had. */
  newAmong(steps: readonly Step[]): Step[] {
    return steps.filter(({ change }) => change && this.seen.isNew(kindOf(change), change.path));
  }

  /** Takes the new steps of a piece, and those of them that do not fit. */
  add(piece: Piece, { plan, tree, cache }: Scan, steps: readonly Step[], tooLarge: ReadonlySet<Step>): void {
    for (const step of steps) if (!tooLarge.has(step)) this.changes.push(step.change as Change);
    for (const folder of plan.partlySeen) this.partlySeen.push(folder);
    const elsewhere = {
      has: (key: string) => this.cut.folders.has(key) || piece.renames.some(({ from }) => from === key),
    };
    const [lost, added] = [
      lossesOf(steps),
      tallySides(tree, cache, { files: 0, bytes: 0 }, elsewhere, this.listed.lacks),
    ];
    for (const side of SIDES) {
      this.losses[side] = plus(this.losses[side], lost[side]);
      this.sizes[side] = plus(this.sizes[side], added[side]);
    }
    this.listed.add(piece, tree);
  }

  /** To be asked once, after the last piece. A folder that lies in several goes if none of them leaves anything in it. */
  finish(): Change[] {
    const folders = new Map<string, PartlySeen[]>();
    for (const one of this.partlySeen) if (!folders.get(one.path)?.push(one)) folders.set(one.path, [one]);
    for (const [path, views] of [...folders].sort(([a], [b]) => b.length - a.length)) {
      const change: Change = { action: 'delete', path, side: (views[0] as PartlySeen).side, bytes: 0 };
      const isEmptied = views.every(({ holds }) => holds?.every((inner) => this.seen.has(kindOf(change), inner)));
      if (isEmptied && this.seen.isNew(kindOf(change), path)) this.changes.push(change);
    }
    return this.changes;
  }
}
