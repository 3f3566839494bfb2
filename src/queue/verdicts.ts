import { inject, injectable } from 'tsyringe';
import type { Member } from '../compare/lineup.js';
import { LARGEST_MERGE } from '../compare/merging.js';
import type { Contest } from '../compare/scoring.js';
import { Bases } from '../history/bases.js';
import { hashOf } from '../model/entry.js';
import { Patterns } from '../model/patterns.js';
import type { Problem } from '../model/problem.js';
import { onSides, SIDES } from '../model/side.js';
import { isEdited, scannedPathOn, type Node } from '../model/tree.js';
import type { Verdict } from '../model/verdict.js';
import { countsAsChanged, isAnyBehind, type Rules } from '../plan/rules.js';
import { absolutePath } from '../root/native.js';
import { rootedPatterns } from '../scan/filter-rules.js';
import { Comparators } from './comparators.js';
import { Pools } from './pools.js';
import type { Run } from './run.js';
import type { Session } from './session.js';

export function mergePatternsOf({ settings, roots }: Session): Patterns {
  return Patterns.of(
    rootedPatterns(
      settings.merge,
      SIDES.flatMap((side) => [roots[side].path, settings[side]]),
    ),
  );
}

export function loadingProblems(members: readonly Member[]): Problem[] {
  return members
    .filter(({ active, error }) => active && error !== undefined)
    .map(({ name, file, error }) => ({
      path: '',
      code: 'PLUGIN_FAILED',
      message: `Cannot load ${file}: ${error}. No file is overwritten until it is mended or left out with --without ${name}.`,
    }));
}

function contestOf(node: Node, rules: Rules): Contest {
  return onSides((side) => {
    const [entry, recorded] = [node[side], node.known?.[side]];
    return {
      path: node.key,
      absolutePath: absolutePath(rules.roots[side], scannedPathOn(node, side)),
      size: entry?.size ?? 0,
      mtimeMs: entry?.mtimeMs ?? 0,
      mode: entry?.mode ?? 0,
      changed: countsAsChanged(node, side, rules),
      previous: recorded?.kind === 'file' ? { size: recorded.size, mtimeMs: recorded.mtimeMs } : undefined,
      knownHash: entry && hashOf(entry),
    };
  });
}

/** Gets a verdict for each file that differs between the sides: the comparators' sum, or a merge. */
@injectable()
export class Verdicts {
  constructor(
    @inject(Comparators) private readonly comparators: Comparators,
    @inject(Pools) private readonly pools: Pools,
  ) {}

  async decide(
    contests: Node[],
    members: Member[],
    rules: Rules,
    session: Session,
    run: Run,
  ): Promise<Map<Node, Verdict>> {
    const broken = members.find(({ active, error }) => active && error !== undefined);
    if (broken) {
      const cause = `is left as it is on both sides, since it cannot be decided without ${broken.name}`;
      return new Map(contests.map((node) => [node, { kind: 'failed', message: `${node.key} ${cause}.` }]));
    }
    const granularityMs = Math.max(...SIDES.map((side) => rules.volumes[side].granularityMs));
    const terms = { mode: rules.mode, granularityMs, timeoutMs: session.settings.pluginTimeout, signal: run.signal };
    const files = contests.map((node) => contestOf(node, rules));
    const scored = await this.comparators.score(
      files,
      members.map((member) => ({ ...member })),
      terms,
    );

    const verdicts = new Map<Node, Verdict>();
    const mergeable = session.settings.merge.length > 0 && !isAnyBehind(rules) ? mergePatternsOf(session) : undefined;
    for (const [index, node] of contests.entries()) {
      const verdict = scored[index];
      const mayMerge = verdict?.kind === 'scored' && mergeable?.match(node.key) !== undefined;
      const data = mayMerge ? await this.merge(node, session) : undefined;
      if (verdict) verdicts.set(node, data ? { kind: 'merged', data } : verdict);
      run.throwIfCancelled();
    }
    return verdicts;
  }

  private async merge(node: Node, { history, roots }: Session): Promise<Uint8Array | undefined> {
    const isFit = SIDES.every((side) => isEdited(node, side) && node[side]?.size && node[side].size <= LARGEST_MERGE);
    const hash = isFit && !node.known?.restored ? node.known?.source.content : undefined;
    const base = hash === undefined ? undefined : new Bases(history.database).get(hash);
    const files = onSides((side) => ({ root: roots[side].path, path: scannedPathOn(node, side), entry: node[side] }));
    return base && this.pools.files.call('mergeFiles', { base, files });
  }
}
