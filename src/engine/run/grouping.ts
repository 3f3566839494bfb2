import { inject, injectable } from 'tsyringe';
import { ACCEPT } from '../../compare/asking.js';
import { BUNDLED, bundledSelection } from '../../compare/bundled.js';
import { matcherOf } from '../../compare/description.js';
import { groupContextOf } from '../../compare/group-context.js';
import type { Answered, Reply } from '../../compare/questions.js';
import { having, type Selected } from '../../compare/selection.js';
import type { Plugin } from '../../model/comparator.js';
import { labelOf, type Group } from '../../model/group.js';
import { keyOf } from '../../model/path.js';
import { SIDES } from '../../model/side.js';
import { visitBelow, type Node } from '../../model/tree.js';
import type { Failed } from '../../model/verdict.js';
import type { Session } from '../session/session.js';
import { formGroups, isGroupable, isLeftOutFolder, leaveOutStrangers, type Said } from '../tree/groups.js';
import { TreeSurroundings } from '../tree/surroundings.js';
import { Plugins, undecided } from './plugins.js';
import type { Run } from './run.js';

/** A hook that asks for other heads each time is given no more. */
const MOST_ROUNDS = 4;

const isBundled = ({ origin, name }: Selected): boolean => origin === 'built-in' && BUNDLED.has(name);
const askedPathOf = (node: Node): string => (isGroupable(node) ? node.key : `${node.key}/`);
const NOTHING: Reply<'group'> = { kind: 'answered', answers: [] };

/** The built-in plugins answer at once and cannot hang, so they are asked on this thread. */
function askHere(nodes: Node[], plugins: Selected[], around: TreeSurroundings): Reply<'group'>[] {
  let unread: string[] = [];
  const asked = plugins.map(({ name, options }) => ({
    plugin: BUNDLED.get(name) as Plugin,
    context: groupContextOf(options, around, (path) => unread.push(path)),
  }));
  return nodes.map((node) => {
    let reply = NOTHING;
    for (const [index, { plugin, context }] of asked.entries()) {
      const answer = ACCEPT.group(plugin.group?.(askedPathOf(node), context), 1);
      if (answer !== undefined && reply.kind === 'answered')
        reply = { ...reply, answers: [...reply.answers, [index, answer]] };
    }
    if (unread.length > 0) [reply, unread] = [{ kind: 'unread', paths: unread }, []];
    return reply;
  });
}

function addAnswers(node: Node, reply: Answered<'group'>, plugins: Selected[], answers: Map<Node, Said[]>): void {
  for (const [index, claim] of reply.answers)
    if (claim !== undefined)
      answers.set(node, [...(answers.get(node) ?? []), { ...claim, plugin: plugins[index]?.file ?? '' }]);
}

/** Any file beside it that the plugin matches may belong with it. */
function holdAround(
  node: Node,
  { message, stack }: Failed,
  matches: ((path: string) => boolean) | undefined,
  failures: Map<Node, Failed>,
): void {
  const neighbours = failures.has(node) ? [] : (node.parent?.children?.values() ?? []);
  failures.set(node, { kind: 'failed', message, stack });
  for (const other of neighbours) {
    const cause = `${other.key} is left as it is on both sides, since it may belong with ${node.key}.`;
    if (!failures.has(other) && isGroupable(other) && matches?.(other.key))
      failures.set(other, { kind: 'failed', message: `${cause} ${message}` });
  }
}

interface Asking extends Pick<Grouped, 'failures'> {
  around: TreeSurroundings;
  session: Session;
  run: Run;
  answers: Map<Node, Said[]>;
}

export interface Grouped {
  groups: Group[];
  /** The files that must stay as they are, since a plugin did not tell what they belong with. */
  failures: Map<Node, Failed>;
  /** The partly listed folders whose other parts may hold members too. */
  needWhole: Set<string>;
}

/** A user's plugin may give any two files one key, so it has to be asked about all the neighbours of a change. */
export function hasOwnGroups({ selection = [] }: Run): boolean {
  return !having(selection, 'group').every(isBundled);
}

/** Finds the groups among the files that were listed. */
@injectable()
export class Grouping {
  constructor(@inject(Plugins) private readonly plugins: Plugins) {}

  async find(tree: Node, session: Session, run: Run): Promise<Grouped> {
    const [nodes, partial] = [[] as Node[], tree.omits ? [''] : []];
    tree.group = undefined;
    visitBelow(tree, (node) => {
      if (node.omits) partial.push(node.key);
      if (node.group) node.group = undefined;
      if (isGroupable(node) || isLeftOutFolder(node)) nodes.push(node);
    });
    const all = having(run.selection ?? bundledSelection(), 'group');
    const [own, broken] = [all.filter((plugin) => !isBundled(plugin)), all.find(({ error }) => error !== undefined)];
    const asking: Asking = {
      around: new TreeSurroundings(tree),
      session,
      run,
      answers: new Map(),
      failures: new Map(),
    };
    const { around, answers, failures } = asking;
    await this.ask(nodes, all.filter(isBundled), asking);
    if (broken) for (const node of nodes) failures.set(node, undecided(node.key, broken));
    else if (own.length > 0) await this.ask(nodes, own, asking);
    const groups = formGroups(tree, answers, session.settings.mode === 'move');
    if (session.filters.rules.files) leaveOutStrangers(tree, session.filters.rules.files);
    for (const [node, failed] of failures) if (node.group) node.group.verdict = failed;
    this.holdUnfinished(groups, session);
    for (const { key, companions = [] } of partial.length > 0 ? [...answers.values()].flat() : [])
      for (const path of key === undefined ? companions : [key, ...companions]) around.get(keyOf(path));
    return { groups, failures, needWhole: own.length > 0 ? new Set(partial) : around.needWhole };
  }

  /** A file for which a plugin wanted a head that was not read yet is asked about again. */
  private async ask(nodes: Node[], plugins: Selected[], asking: Asking): Promise<void> {
    const [{ around, session, run, answers, failures }, matchers] = [asking, plugins.map(matcherOf)];
    const askOnThread = (some: Node[]): Promise<Reply<'group'>[]> =>
      this.plugins.put(
        'group',
        some.map((node) => ({ path: askedPathOf(node), files: [] })),
        plugins,
        session,
        run,
        { surroundings: around.toMap() },
      );
    let open = nodes.filter((node) => matchers.some((matches) => matches(askedPathOf(node))));
    for (let round = 1; open.length > 0; round++) {
      const replies = plugins.every(isBundled) ? askHere(open, plugins, around) : await askOnThread(open);
      const [again, unread] = [[] as Node[], [] as string[]];
      for (const [index, node] of open.entries()) {
        const reply = replies[index] as Reply<'group'>;
        if (reply.kind === 'failed') holdAround(node, reply, matchers[reply.plugin ?? 0], failures);
        else if (reply.kind === 'answered') addAnswers(node, reply, plugins, answers);
        else if (round === MOST_ROUNDS) failures.set(node, undecided(node.key, plugins[0] as Selected));
        else {
          again.push(node);
          unread.push(...reply.paths);
        }
      }
      await around.readHeads(unread, session);
      open = again;
    }
  }

  private holdUnfinished(groups: Group[], { unfinishedGroups, settings }: Session): void {
    for (const side of SIDES) {
      for (const group of groups.filter(({ key }) => unfinishedGroups[side].includes(key))) {
        const cause = `${labelOf(group.key)} is left as it is on both sides: another run has replaced only a part of it in ${settings[side]}.`;
        group.verdict = {
          kind: 'failed',
          code: 'GROUP_UNFINISHED',
          message: `${cause} The next run that writes that folder completes it.`,
        };
      }
    }
  }
}
