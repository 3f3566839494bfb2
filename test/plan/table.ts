import { expect, test } from 'vitest';
import { Draft, PHASES } from '../../src/engine/plan/draft.js';
import { followMoves } from '../../src/engine/plan/moves.js';
import { differingFilesIn } from '../../src/engine/plan/overwrite.js';
import { planChanges } from '../../src/engine/plan/planner.js';
import { countsAsChanged, type Rules } from '../../src/engine/plan/rules.js';
import type { Entry } from '../../src/model/entry.js';
import { keyOf } from '../../src/model/path.js';
import { onSides, SIDES, type Side } from '../../src/model/side.js';
import type { Step } from '../../src/model/step.js';
import { childOf, visitBelow, type Node } from '../../src/model/tree.js';
import type { Verdict } from '../../src/model/verdict.js';
import type { Volume } from '../../src/model/volume.js';

/**
 * Path to content, or to fields of an entry. A path that ends in `/` is a folder, and content that starts with
 * `-> ` is a link's target.
 */
export type Tree = Record<string, string | Partial<Entry>>;

export interface Terms extends Partial<Pick<Rules, 'mode' | 'noDelete' | 'noOverwrite' | 'conflict'>> {
  behind?: Side;
  /** Every record of history was put back on this side by an undo. */
  restored?: Side;
  /** What the destination's volume cannot do. */
  volume?: Partial<Volume>;
  /** The comparators' answer for every file. By default the side that alone changed wins. */
  verdict?: number | Verdict;
}

export const NOW = 1e12;
export const VOLUME: Volume = {
  type: 1,
  mountedAs: '',
  caseSensitive: true,
  granularityMs: 1,
  links: true,
  modes: true,
  times: true,
  holes: true,
  stableIds: true,
  names: 'bytes',
  longestName: 255,
  maxFileSize: Infinity,
  remote: false,
  shared: false,
  removes: true,
};

export function entry(name: string, given: Tree[string], isFolder = false): Entry {
  const fields = typeof given === 'string' ? { content: given } : given;
  const plain = { name, size: 0, mtimeMs: 0, ctimeMs: 0, inode: 0 };
  if (isFolder) return { ...plain, kind: 'folder', mode: 0o755, ...fields, content: undefined };
  const { content = '' } = fields;
  return { ...plain, kind: content.startsWith('-> ') ? 'link' : 'file', size: content.length, mode: 0o644, ...fields };
}

function grow(root: Node, tree: Tree, put: (node: Node, entry: Entry) => void) {
  const entries = new Map<Node, Entry>();
  for (const [path, given] of Object.entries(tree)) {
    const names = path.split('/').filter(Boolean);
    let node = root;
    for (const [depth, name] of names.entries()) {
      node = childOf(node, keyOf(name));
      if (depth === names.length - 1) entries.set(node, entry(name, given, path.endsWith('/')));
      else if (!entries.has(node)) entries.set(node, entry(name, {}, true));
    }
  }
  for (const [node, one] of entries) put(node, one);
}

export function treeOf(history: Tree, source: Tree, destination: Tree, restored?: Side): Node {
  const root: Node = { name: '', key: '', ...onSides(() => entry('', {}, true)), listed: onSides(() => true) };
  grow(root, history, (node, one) => (node.known = { ...onSides(() => ({ ...one })), restored }));
  grow(root, destination, (node, one) => (node.destination = one));
  grow(root, source, (node, one) => (node.source = one));
  visitBelow(root, (node) => {
    if (!SIDES.some((side) => node[side]?.kind === 'folder')) return;
    node.children ??= new Map();
    node.listed = onSides((side) => node[side]?.kind === 'folder');
  });
  return root;
}

export function planOf(history: Tree, source: Tree, destination: Tree, terms: Terms = {}) {
  const { behind, restored, volume, verdict, ...options } = terms;
  const rules: Rules = {
    mode: 'both',
    noDelete: false,
    noOverwrite: false,
    conflict: 'keep-both',
    ...options,
    roots: { source: '/a', destination: '/b' },
    volumes: { source: VOLUME, destination: { ...VOLUME, ...volume } },
    behind: onSides((side) => side === behind),
    nowMs: NOW,
    stamp: 'T',
  };
  const verdictOn = (node: Node): Verdict => {
    const changed = onSides((side) => Number(countsAsChanged(node, side, rules)));
    const answer = verdict ?? changed.source - changed.destination;
    return typeof answer === 'number' ? { kind: 'scored', scores: { test: answer }, sum: answer } : answer;
  };
  const tree = treeOf(history, source, destination, restored);
  const draft = new Draft(rules);
  followMoves(tree, draft);
  const plan = planChanges(tree, draft, new Map(differingFilesIn(tree, rules).map((node) => [node, verdictOn(node)])));
  return { ...plan, steps: PHASES.flatMap((phase) => plan.stages[phase]) };
}

function lineOf({ change, operation }: Step) {
  if (!change) return [];
  const words = [change.side === 'destination' ? '→' : '←', change.action, change.path];
  if (change.from) words.push('from', change.from);
  if (change.copy) words.push('as', change.copy);
  if (operation.type === 'attributes') words.push(operation.mode.toString(8));
  return words.join(' ');
}

/** The changes in their order, with an arrow towards the side that is written, then problems and notes. */
export type Row = [name: string, history: Tree, source: Tree, destination: Tree, expected: string[], terms?: Terms];

export function table(rows: Row[], shared: Terms = {}) {
  for (const [name, history, source, destination, expected, terms] of rows) {
    test(name, () => {
      const { steps, problems, notes, deferred } = planOf(history, source, destination, { ...shared, ...terms });
      expect([
        ...steps.flatMap(lineOf),
        ...problems.map(({ code, path }) => `problem ${code} ${path}`),
        ...notes.map(({ code, path }) => `note ${code} ${path}`),
        ...deferred.map((path) => `deferred ${path}`),
      ]).toEqual(expected);
    });
  }
}
