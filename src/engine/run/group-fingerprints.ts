import { inject, injectable } from 'tsyringe';
import { having } from '../../compare/selection.js';
import type { HistoryCache } from '../../history/cache.js';
import { Fingerprints } from '../../history/fingerprints.js';
import { isLone, type Group } from '../../model/group.js';
import { digestOf } from '../../model/hash.js';
import { SIDES, type Side } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { scannedPathOn, type Node } from '../../model/tree.js';
import { standingOf } from '../plan/groups/standing.js';
import { isAnyBehind, type Rules } from '../plan/rules.js';
import type { Session } from '../session/session.js';
import { handOver } from './local-copies.js';
import { Plugins } from './plugins.js';
import type { Run } from './run.js';
import type { Hearing } from './verdicts.js';

/** Names the version that was last in step, wherever it has moved since. Nothing unless it is several files. */
function syncedVersionOf(members: Node[]): string | undefined {
  const files = members.flatMap(({ known }) => (known?.source.size ? known : []));
  const isOne = files.every(
    ({ source, destination, restored }) =>
      !restored && source.content !== undefined && source.content === destination.content,
  );
  return isOne && files.length > 1
    ? digestOf(
        files
          .map(({ source }) => source.content)
          .sort()
          .join(),
      )
    : undefined;
}

/** Tells a group whose files were only rearranged, as a database's are when it is closed, from one that was edited. */
@injectable()
export class GroupFingerprints {
  constructor(@inject(Plugins) private readonly plugins: Plugins) {}

  /** Only where a side's change would cost the other its own, or keep it from crossing. */
  async compare(groups: readonly Group[], { rules, session, run, verdicts }: Hearing): Promise<void> {
    if (rules.mode === 'mirror' || rules.mode === 'move' || isAnyBehind(rules)) return;
    let prints: Fingerprints | undefined;
    for (const group of groups.filter((one) => !one.folder && !isLone(one))) {
      const [version, { isUnsynced }] = [syncedVersionOf(group.members), standingOf(group, rules, verdicts)];
      if (version === undefined || !isUnsynced.destination || (rules.mode === 'both' && !isUnsynced.source)) continue;
      const synced = (prints ??= new Fingerprints(session.history)).get(version);
      if (synced === undefined) continue;
      group.unchanged = [];
      for (const side of SIDES.filter((one) => isUnsynced[one]))
        if ((await this.take(group, group.members, side, rules, session, run)) === synced) group.unchanged.push(side);
    }
  }

  /** Remembers the fingerprint of each group that these steps have brought in step, if a side of this machine still has it. */
  async remember(
    groups: readonly Group[],
    steps: Step[],
    cache: HistoryCache,
    rules: Rules,
    session: Session,
    run: Run,
  ): Promise<void> {
    const written = new Map(
      steps.flatMap(({ result, transaction, side }) =>
        result && transaction ? [[transaction.key, side] as const] : [],
      ),
    );
    let prints: Fingerprints | undefined;
    for (const group of rules.mode === 'mirror'
      ? []
      : groups.filter(({ key, folder }) => !folder && written.has(key))) {
      const members = group.members.flatMap(({ name, key, parent }): Node | [] => {
        const known = cache.get(key);
        return known ? { name, key, parent, known, source: known.source, destination: known.destination } : [];
      });
      const version = syncedVersionOf(members);
      const side = [written.get(group.key) as Side, ...SIDES].find((one) => session.roots[one].isLocal);
      const print = version && side && (await this.take(group, members, side, rules, session, run));
      if (version && print) (prints ??= new Fingerprints(session.history)).set(version, print);
    }
    prints?.save();
  }

  /** Nothing if the plugin gives none, or if the files changed while it read them. */
  private async take(
    group: Group,
    members: Node[],
    side: Side,
    rules: Rules,
    session: Session,
    run: Run,
  ): Promise<string | undefined> {
    const selection = run.selection ?? (await this.plugins.load(run, true));
    const plugin = having(selection, 'groupFingerprint').find(({ file }) => file === group.plugin);
    if (!plugin) return undefined;
    const handed = members
      .filter((node) => node[side]?.kind === 'file')
      .map((node) => handOver(node, side, true, rules));
    const inquiry = {
      path: group.key,
      files: [handed.map(({ facts }) => facts)],
      handed,
      context: { group: group.key },
    };
    const [outcome] = await this.plugins.ask('groupFingerprint', [inquiry], [{ ...plugin, match: [] }], session, run);
    if (outcome?.kind === 'failed') group.verdict = outcome;
    const [, print] = outcome?.kind === 'answered' ? (outcome.answers[0] ?? []) : [];
    const expectations = handed.map(({ node }) => ({ path: scannedPathOn(node, side), entry: node[side] }));
    return print !== undefined && (await session.roots[side].check(expectations)).failures.size === 0
      ? digestOf(print)
      : undefined;
  }
}
