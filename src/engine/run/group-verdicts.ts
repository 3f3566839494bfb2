import { inject, injectable } from 'tsyringe';
import { failure } from '../../compare/failure.js';
import type { FileFacts } from '../../compare/questions.js';
import { having, type Selected } from '../../compare/selection.js';
import { Fingerprints } from '../../history/fingerprints.js';
import { absolutePath } from '../../model/absolute-path.js';
import { hashOf, isLeaf, type Entry } from '../../model/entry.js';
import { isLone, labelOf, type Group } from '../../model/group.js';
import { digestOf } from '../../model/hash.js';
import { foldersAbove, isAtOrBelow, isInnerPath, keyOf } from '../../model/path.js';
import type { Scores } from '../../model/report/report.js';
import { onSides, opposite, SIDES, type Side } from '../../model/side.js';
import { isEdited, nodeAt, visitBelow, type Node } from '../../model/tree.js';
import { scoredOf } from '../../model/verdict.js';
import { ScanQueue } from '../../queue/scan-queue.js';
import { isContested, standingOf, winnerOf, type Standing } from '../plan/groups/standing.js';
import { isUnsynced, type Rules } from '../plan/rules.js';
import { unreadFilesOf } from '../tree/reading.js';
import { handOver, inquiryOf, type Handed, type Inquiry } from './local-copies.js';
import { Plugins } from './plugins.js';
import { verdictOf, type Hearing } from './verdicts.js';

/** A side's version of a group as one file. A member that was only touched or refreshed does not make it later. */
function wholeOf(
  { key, members, caches }: Group,
  side: Side,
  { changed, differing }: Standing,
  { roots, locate }: Rules,
): FileFacts {
  const entriesOf = (nodes: Node[]): Entry[] => nodes.flatMap((node) => (isLeaf(node[side]) ? node[side] : []));
  const size = entriesOf(members).reduce((sum, entry) => sum + entry.size, 0);
  const lasting = differing.filter((node) => !caches.includes(node));
  const telling = entriesOf(lasting.length > 0 ? lasting : differing);
  const timed = telling.length > 0 ? telling : entriesOf(members.filter((node) => !caches.includes(node)));
  const mtimeMs = timed.reduce((latest, entry) => Math.max(latest, entry.mtimeMs), 0);
  return {
    path: key,
    absolutePath: locate?.(side, key) ?? absolutePath(roots[side], key),
    size,
    mtimeMs,
    mode: 0,
    bornMs: 0,
    changed: changed[side],
  };
}

function addedUp(all: Scores[]): Scores {
  const sums: Scores = {};
  for (const [name, score] of all.flatMap((scores) => Object.entries(scores))) sums[name] = (sums[name] ?? 0) + score;
  return sums;
}

/** A rescued file must lie in the group's folder, and be in nothing's way. */
function isFree(path: string, tree: Node, { key }: Group, winner: Side): boolean {
  if (!isInnerPath(path) || !isAtOrBelow(keyOf(path), key)) return false;
  const node = nodeAt(tree, keyOf(path));
  const isBelowFile = [...foldersAbove(keyOf(path))].some((folder) => isLeaf(nodeAt(tree, folder)?.[winner]));
  return !isBelowFile && !node?.[winner] && node?.[opposite(winner)]?.kind !== 'folder';
}

/** A plugin is shown only files, so it cannot know that a folder without any has taken a name. */
function isEmptyFolder(node: Node | undefined): boolean {
  const holdsFile = (one: Node, side: Side): boolean =>
    isLeaf(one[side]) || [...(one.children?.values() ?? [])].some((child) => holdsFile(child, side));
  return SIDES.some((side) => node?.[side]?.kind === 'folder' && !holdsFile(node, side));
}

/**
 * A folder that one side deleted comes back if the other has changed its group. So must the files in it that stand
 * apart, such as a repository's settings: with no history they count as new, not as deleted.
 */
function keepRestOfFolder(group: Group, { has, isUnsynced }: Standing): void {
  const owner = SIDES.find((side) => has[side] && isUnsynced[side] && !has[opposite(side)]);
  if (!owner || !group.folder) return;
  visitBelow(group.folder, (node) => {
    if (node.group !== group && node[owner] && !node[opposite(owner)]) node.known = undefined;
  });
}

/** Asks the plugins what they make of each group as a whole. */
@injectable()
export class GroupVerdicts {
  constructor(
    @inject(Plugins) private readonly plugins: Plugins,
    @inject(ScanQueue) private readonly scans: ScanQueue,
  ) {}

  /** Takes a cache that was rewritten with the fingerprint that it had as unchanged. Comes before any scoring. */
  async compareCaches(groups: readonly Group[], hearing: Hearing): Promise<Fingerprints | undefined> {
    const { rules, session, run, verdicts } = hearing;
    const isRewritten = (node: Node): boolean =>
      SIDES.some((side) => node[side]?.kind === 'file' && isEdited(node, side));
    const caches = rules.mode === 'mirror' ? [] : groups.flatMap((group) => group.caches.filter(isRewritten));
    if (caches.length === 0) return undefined;
    await this.scans.read(unreadFilesOf(caches), session, run, true);
    const prints = new Fingerprints(session.history);
    for (const [plugin, nodes] of await this.byPlugin('fingerprint', caches, ({ group }) => group as Group, hearing)) {
      const isNew = ({ facts: { knownHash } }: Handed): boolean =>
        knownHash !== undefined && prints.get(knownHash) === undefined;
      const files = nodes
        .flatMap((node) =>
          SIDES.filter((side) => node[side]?.kind === 'file').map((side) => handOver(node, side, true, rules)),
        )
        .filter(isNew);
      const inquiries = files.map((file) => inquiryOf([file], { group: file.node.group?.key }));
      const outcomes = await this.plugins.ask('fingerprint', inquiries, [plugin], session, run);
      // Each must still be the content whose hash was taken.
      await this.scans.read(
        files.map(({ node, side }) => ({ node, side, entry: node[side] as Entry })),
        session,
        run,
        true,
      );
      for (const [index, { node, side, facts }] of files.entries()) {
        const outcome = outcomes[index];
        const [, print] = outcome?.kind === 'answered' ? (outcome.answers[0] ?? []) : [];
        if (outcome?.kind === 'failed') (node.group as Group).verdict = outcome;
        else if (print !== undefined && node[side]?.kind === 'file') prints.set(facts.knownHash ?? '', digestOf(print));
      }
      for (const node of nodes) {
        const now = onSides((side) => (node[side]?.kind === 'file' ? prints.get(hashOf(node[side])) : undefined));
        if (now.source !== undefined && now.source === now.destination)
          verdicts.set(node, { kind: 'same', by: plugin.name });
        for (const side of SIDES) {
          const { known } = node;
          if (known && now[side] !== undefined && now[side] === prints.get(hashOf(known[side])))
            node.known = { ...known, [side]: { ...known[side], content: node[side]?.content } };
        }
      }
    }
    if (!session.settings.dryRun) prints.save();
    return prints;
  }

  /** Adds each group's members' scores to those for the whole, and has what only the loser had rescued. */
  async decide(groups: readonly Group[], hearing: Hearing): Promise<void> {
    const { rules, session, run, verdicts } = hearing;
    const standings = new Map(
      groups
        .filter((group) => !isLone(group) && !group.verdict)
        .map((group) => [group, standingOf(group, rules, verdicts)]),
    );
    if (rules.mode === 'both') for (const [group, standing] of standings) keepRestOfFolder(group, standing);
    const contested = [...standings].filter(([group, standing]) => isContested(group, standing, rules));
    if (contested.length === 0) return;
    const judges = having(run.selection ?? (await this.plugins.load(run, true)), 'compare').filter(
      ({ scoresGroups, error }) => scoresGroups || error !== undefined,
    );
    const inquiries = contested.map(([group, standing]): Inquiry => {
      const files = SIDES.map((side) => wholeOf(group, side, standing, rules));
      return { path: group.key || '.', files, handed: [], context: { group: group.key } };
    });
    const outcomes = await this.plugins.ask('compare', inquiries, judges, session, run);
    for (const [index, [group, { differing }]] of contested.entries()) {
      const overwrites = differing.filter((node) => node.source && node.destination);
      const all = [
        verdictOf(outcomes[index] ?? { kind: 'answered', answers: [] }),
        ...overwrites.flatMap((node) => verdicts.get(node) ?? []),
      ];
      group.verdict =
        all.find((verdict) => verdict.kind === 'failed') ??
        scoredOf(addedUp(all.flatMap((verdict) => (verdict.kind === 'scored' ? [verdict.scores] : []))));
    }
    const losing = contested.flatMap(([group, standing]) => {
      const winner = winnerOf(group, standing, rules);
      const isReplaced =
        group.verdict?.kind === 'scored' && (rules.mode === 'both' || winner === 'source') && rules.conflict !== 'skip';
      return group.folder && isReplaced && standing.isUnsynced[opposite(winner)] ? { group, winner } : [];
    });
    await this.rescue(losing, hearing);
  }

  private async rescue(losing: { group: Group; winner: Side }[], hearing: Hearing): Promise<void> {
    const { tree, rules, session, run } = hearing;
    for (const [plugin, own] of await this.byPlugin('rescue', losing, ({ group }) => group, hearing)) {
      const inquiries = own.map(({ group: { key, members }, winner }): Inquiry => {
        const filesOn = (side: Side): Handed[] =>
          members
            .filter((node) => node[side]?.kind === 'file')
            .map((node) => handOver(node, side, isUnsynced(node, side, rules), rules));
        const sides = [filesOn(opposite(winner)), filesOn(winner)];
        const files = sides.map((handed) => handed.map(({ facts }) => facts));
        return { path: key || '.', files, handed: sides.flat(), context: { group: key, stamp: rules.stamp } };
      });
      const outcomes = await this.plugins.ask('rescue', inquiries, [plugin], session, run);
      for (const [index, { group, winner }] of own.entries()) {
        const outcome = outcomes[index];
        if (outcome?.kind !== 'answered') group.verdict = outcome;
        else group.rescued = outcome.answers[0]?.[1];
        if (Object.keys(group.rescued ?? {}).some((path) => isEmptyFolder(nodeAt(tree, keyOf(path)))))
          group.rescued = undefined;
        await this.scans.read(
          unreadFilesOf(Object.keys(group.rescued ?? {}).flatMap((path) => nodeAt(tree, keyOf(path)) ?? [])),
          session,
          run,
        );
        const stray = Object.keys(group.rescued ?? {}).find((path) => !isFree(path, tree, group, winner));
        if (stray !== undefined)
          group.verdict = failure(
            plugin,
            labelOf(group.key),
            `it answered with ${stray}, which is no free path in that folder`,
          );
      }
    }
  }

  /** The items by the plugin of their group, where that has the hook. */
  private async byPlugin<T>(
    hook: 'fingerprint' | 'rescue',
    items: T[],
    groupOf: (item: T) => Group,
    { run }: Hearing,
  ): Promise<[Selected, T[]][]> {
    const selection = items.length > 0 ? (run.selection ?? (await this.plugins.load(run, true))) : [];
    return having(selection, hook)
      .map((plugin): [Selected, T[]] => [
        { ...plugin, match: [] },
        items.filter((item) => groupOf(item).plugin === plugin.file),
      ])
      .filter(([, own]) => own.length > 0);
  }
}
