import type { Tally } from '../../model/entry.js';
import type { Change } from '../../model/report/report.js';
import { addParts, partOf, type Parts } from '../../model/root/parts.js';
import { onSides, SIDES, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { visitBelow, type Node } from '../../model/tree.js';
import type { Space } from '../../model/volume.js';
import { lossesOf, plus, type Stakes } from '../plan/brake.js';
import type { PartlySeen } from '../plan/draft.js';
import { overflowOf } from '../plan/space.js';
import type { Session } from '../session/session.js';
import { tallySides } from '../tree/build.js';
import type { Piece } from '../tree/pieces.js';
import type { Findings } from './pass.js';
import type { Cut } from './pieces.js';
import type { Scan } from './planning.js';

const kindOf = ({ side, action }: Pick<Change, 'side' | 'action'>): string => `${side} ${action}`;

/** Sums up the plans of a run's pieces. As nothing is carried out, each plans again what lies in the folders above it. */
export class SummedPlans implements Stakes {
  readonly findings: Required<Omit<Findings, 'goesOn'>> = { problems: [], notes: [], unequal: [], again: false };
  readonly losses: Sides<Tally> = onSides(() => ({ files: 0, bytes: 0 }));
  readonly sizes: Sides<Tally>;
  private readonly changes: Change[] = [];
  private readonly partlySeen: PartlySeen[] = [];
  /** For each kind of change or finding, the paths that have had it. */
  private readonly seen = new Map<string, Set<string>>();
  /** The folders that earlier pieces listed whole, and the parts that they listed of others. */
  private readonly listed = { whole: new Set<string>(), parts: new Map() as Parts };

  /** Without `spaces`, all is taken to fit. */
  constructor(
    private readonly session: Session,
    private readonly cut: Cut,
    private readonly spaces?: Sides<Space>,
  ) {
    const recorded = session.history.tally();
    this.sizes = onSides(() => recorded);
  }

  /** False if only one plan of all the changes can tell what becomes of them. */
  add(piece: Piece, scan: Scan, planned: readonly Step[], { problems, notes, unequal = [] }: Findings): boolean {
    // Another piece may free the name.
    if (this.cut.takesAway && problems.some(({ code }) => code === 'NAME_COLLISION')) return false;
    const steps = planned.filter(({ change }) => change && this.isNew(kindOf(change), change.path));
    for (const { change } of steps) this.changes.push(change as Change);
    for (const one of problems) if (this.isNew(`problem ${one.code}`, one.message)) this.findings.problems.push(one);
    for (const one of notes) if (this.isNew(`note ${one.code}`, one.message)) this.findings.notes.push(one);
    for (const one of unequal) if (this.isNew(one.code, one.path)) this.findings.unequal.push(one);
    for (const folder of scan.plan.partlySeen) this.partlySeen.push(folder);
    const lost = lossesOf(steps);
    for (const side of SIDES) this.losses[side] = plus(this.losses[side], lost[side]);
    this.count(piece, scan);
    return scan.plan.stages.moves.length === 0 && this.reserve(steps);
  }

  /** To be asked once, after the last piece. A folder that lies in several goes if none of them leaves anything in it. */
  finish(): Change[] {
    const folders = new Map<string, PartlySeen[]>();
    for (const one of this.partlySeen) if (!folders.get(one.path)?.push(one)) folders.set(one.path, [one]);
    for (const [path, views] of [...folders].sort(([a], [b]) => b.length - a.length)) {
      const change: Change = { action: 'delete', path, side: (views[0] as PartlySeen).side, bytes: 0 };
      const isEmptied = views.every(({ holds }) => holds?.every((inner) => this.seen.get(kindOf(change))?.has(inner)));
      if (isEmptied && this.isNew(kindOf(change), path)) this.changes.push(change);
    }
    return this.changes;
  }

  private isNew(kind: string, name: string): boolean {
    const names = this.seen.get(kind) ?? new Set<string>();
    this.seen.set(kind, names);
    return names.size < names.add(name).size;
  }

  private count(piece: Piece, { tree, cache }: Scan): void {
    const { whole, parts } = this.listed;
    const isUncounted = ({ parent, name }: Node): boolean =>
      !whole.has(parent?.key ?? '') && !parts.get(parent?.key ?? '')?.has(partOf(name));
    const added = tallySides(tree, cache, { files: 0, bytes: 0 }, this.cut.folders, isUncounted);
    for (const side of SIDES) this.sizes[side] = plus(this.sizes[side], added[side]);
    const note = ({ key, children, omits }: Node): void => {
      if (omits) addParts(parts, key, piece.parts.get(key) ?? []);
      else if (children) whole.add(key);
    };
    note(tree);
    visitBelow(tree, note);
  }

  private reserve(steps: readonly Step[]): boolean {
    const { spaces, session } = this;
    return SIDES.every((side) => {
      if (!spaces) return true;
      const own = steps.filter((step) => step.side === side);
      const overflow = overflowOf(own, session.roots[side], spaces[side]);
      spaces[side].free -= overflow.needed;
      return overflow.steps.length === 0;
    });
  }
}
