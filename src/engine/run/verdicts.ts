import { inject, injectable } from 'tsyringe';
import { matcherOf } from '../../compare/description.js';
import { having } from '../../compare/selection.js';
import { Bases, LARGEST_MERGE } from '../../history/bases.js';
import { inBatches } from '../../model/batches.js';
import type { Answer } from '../../model/comparator.js';
import { isBound, isLone } from '../../model/group.js';
import { SIDES, type Side } from '../../model/side.js';
import { isEdited, type Node } from '../../model/tree.js';
import { scoredOf, type Verdict } from '../../model/verdict.js';
import { deletedFilesIn } from '../plan/deletions.js';
import { differingFilesIn } from '../plan/overwrite.js';
import { countsAsChanged, isAnyBehind, isUnsynced, type Rules } from '../plan/rules.js';
import type { Session } from '../session/session.js';
import { handOver, inquiryOf, type Inquiry } from './local-copies.js';
import { mergersOf, mirrorJudgesOf, Plugins, type Outcome } from './plugins.js';
import type { Run } from './run.js';

const MERGES_AT_ONCE = 16;

/** What the plugins are asked about, and where their verdicts go. */
export interface Hearing {
  tree: Node;
  rules: Rules;
  session: Session;
  run: Run;
  verdicts: Map<Node, Verdict>;
}

export function verdictOf(outcome: Outcome<Answer>): Verdict {
  if (outcome.kind === 'failed') return outcome;
  const [by] = outcome.answers.find(([, answer]) => answer === 'same') ?? [];
  return by === undefined ? scoredOf(Object.fromEntries(outcome.answers as [string, number][])) : { kind: 'same', by };
}

function isFitToMerge(node: Node): boolean {
  const isSmallEdit = (side: Side): boolean =>
    isEdited(node, side) && !!node[side]?.size && node[side].size <= LARGEST_MERGE;
  return node.known !== undefined && !node.known.restored && !isBound(node) && SIDES.every(isSmallEdit);
}

/** Gets a verdict for each file that differs between the sides, and for each deletion that a plugin cares about. */
@injectable()
export class Verdicts {
  constructor(@inject(Plugins) private readonly plugins: Plugins) {}

  /** Of a member of a group, only the scores that add up over its members are taken here. */
  async compare(hearing: Hearing): Promise<void> {
    const { tree, rules, session, run, verdicts } = hearing;
    const isMirror = rules.mode === 'mirror';
    if (isMirror && mirrorJudgesOf(run.selection).length === 0) return;
    const differing = differingFilesIn(tree, rules).filter((node) => !verdicts.has(node));
    if (differing.length === 0) return;
    const selection = run.selection ?? (await this.plugins.load(run, true));
    const judges = isMirror ? mirrorJudgesOf(selection) : having(selection, 'compare');
    const objects = new Set([...new Set(differing.map(({ group }) => group))].flatMap((group) => group?.objects ?? []));
    const isMember = (node: Node): boolean => node.group !== undefined && !isLone(node.group) && !objects.has(node);
    const [plain, members] = [differing.filter((node) => !isMember(node)), differing.filter(isMember)];
    for (const [nodes, plugins] of [
      [plain, judges],
      [members, judges.filter(({ scoresGroups }) => !scoresGroups)],
    ] as const) {
      const inquiries = nodes.map((node) =>
        this.inquiryAbout(node, rules, isMember(node) ? node.group?.key : undefined),
      );
      const outcomes = await this.plugins.ask('compare', inquiries, plugins, session, run);
      for (const [index, outcome] of outcomes.entries()) verdicts.set(nodes[index] as Node, verdictOf(outcome));
    }
    if (!isAnyBehind(rules)) await this.merge(plain, hearing);
  }

  /** Where no plugin but `history` matches a file, the planner needs no sum. */
  async keep({ tree, rules, session, run, verdicts }: Hearing): Promise<void> {
    const plugins = having(run.selection ?? [], 'keep');
    const matchers = plugins.filter(({ origin }) => origin !== 'built-in').map(matcherOf);
    if (matchers.length === 0) return;
    const deleted = deletedFilesIn(tree, rules).filter(
      ({ node }) => !verdicts.has(node) && matchers.some((matches) => matches(node.key)),
    );
    const inquiries = deleted.map(({ node, side }) =>
      inquiryOf([handOver(node, side, isUnsynced(node, side, rules), rules)], {
        group: isBound(node) ? node.group?.key : undefined,
      }),
    );
    const outcomes = await this.plugins.ask('keep', inquiries, plugins, session, run);
    for (const [index, { node }] of deleted.entries())
      verdicts.set(node, verdictOf(outcomes[index] as Outcome<number>));
  }

  private inquiryAbout(node: Node, rules: Rules, group?: string): Inquiry {
    return inquiryOf(
      SIDES.map((side) => handOver(node, side, countsAsChanged(node, side, rules), rules)),
      group === undefined ? undefined : { group },
    );
  }

  private async merge(differing: Node[], { rules, session, run, verdicts }: Hearing): Promise<void> {
    const plugins = mergersOf(run.selection ?? [], session);
    const [matchers, bases] = [plugins.map(matcherOf), new Bases(session.history.database)];
    const isWanted = (node: Node): boolean =>
      verdicts.get(node)?.kind === 'scored' && matchers.some((matches) => matches(node.key)) && isFitToMerge(node);
    for (const nodes of inBatches(differing.filter(isWanted), MERGES_AT_ONCE)) {
      const inquiries = nodes.flatMap((node) => {
        // After a merge that was cut short, only the record of the destination still names the base.
        const base = SIDES.map((side) => bases.get(node.known?.[side].content ?? '')).find(Boolean);
        return base ? { ...this.inquiryAbout(node, rules), base } : [];
      });
      for (const [index, outcome] of (await this.plugins.ask('merge', inquiries, plugins, session, run)).entries()) {
        const node = inquiries[index]?.handed[0]?.node as Node;
        const [by = '', data] = outcome.kind === 'answered' ? (outcome.answers.at(-1) ?? []) : [];
        if (outcome.kind === 'failed') verdicts.set(node, outcome);
        else if (data) verdicts.set(node, { kind: 'merged', data, by });
      }
    }
  }
}
