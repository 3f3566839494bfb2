import type { FileFacts, Question } from '../../compare/questions.js';
import { openCopiesFolder } from '../../history/copies.js';
import { absolutePath } from '../../model/absolute-path.js';
import { inBatches } from '../../model/batches.js';
import { hashOf } from '../../model/entry.js';
import { PERMISSIONS } from '../../model/modes.js';
import type { Operation, Outcome } from '../../model/operation.js';
import type { Control } from '../../model/root/control.js';
import type { Present } from '../../model/root/status.js';
import { opposite, SIDES, type Side, type Sides } from '../../model/side.js';
import { scannedPathOn, type Node } from '../../model/tree.js';
import type { Failed } from '../../model/verdict.js';
import { areBothLocal, type Root } from '../../root/root.js';
import type { Roots } from '../../root/roots.js';
import { transfer } from '../apply/transfer.js';
import type { Rules } from '../plan/rules.js';

const AT_ONCE = { inquiries: 200, bytes: 256 * 2 ** 20 };

/** One side's file, as it is handed to a plugin. */
export interface Handed {
  node: Node;
  side: Side;
  facts: FileFacts;
}

/** A question, with the files of the roots that it hands over. */
export interface Inquiry extends Question {
  handed: Handed[];
}

export function handOver(node: Node, side: Side, changed: boolean, { roots }: Rules): Handed {
  const [entry, recorded] = [node[side], node.known?.[side]];
  const facts = {
    path: node.key,
    absolutePath: absolutePath(roots[side], scannedPathOn(node, side)),
    size: entry?.size ?? 0,
    mtimeMs: entry?.mtimeMs ?? 0,
    mode: (entry?.mode ?? 0) & PERMISSIONS,
    changed,
    previous: recorded?.kind === 'file' ? { size: recorded.size, mtimeMs: recorded.mtimeMs } : undefined,
    knownHash: entry && hashOf(entry),
  };
  return { node, side, facts };
}

/** A question about one path whose arguments are these files. */
export function inquiryOf(handed: Handed[], context?: Question['context']): Inquiry {
  return { path: handed[0]?.node.key ?? '', files: handed.map(({ facts }) => facts), handed, context };
}

interface Fetching {
  roots: Sides<Root>;
  /** Opens a folder of this machine. */
  finder: Roots;
  home: string;
  control: Control;
}

/** Copies the files from one far side into a folder each, so that they keep their names. */
async function fetchInto(folder: Root, side: Side, wanted: Handed[], { roots, control }: Fetching): Promise<Outcome[]> {
  const into = opposite(side);
  const [pair, common] = [
    { ...roots, [into]: folder },
    { side: into, run: '', bulk: true, stopOnError: false },
  ];
  const folders = wanted.map((_, index): Operation => ({ type: 'mkdir', path: `${side}-${index}` }));
  const writes = wanted.map(({ node, facts }, index): Operation => {
    const path = `${side}-${index}/${node.name}`;
    facts.absolutePath = absolutePath(folder.path, path);
    return { type: 'write', path, origin: { side, path: scannedPathOn(node, side), entry: node[side] }, mode: 0o600 };
  });
  await folder.commit({ ...common, operations: folders }, control, {});
  return (await transfer({ ...common, operations: writes }, pair, control)).outcomes;
}

async function fetchAll(
  inquiries: Inquiry[],
  read: Inquiry[],
  path: string,
  fetching: Fetching,
): Promise<(Inquiry | Failed)[]> {
  const { roots, finder } = fetching;
  const failed = new Map<Handed, Failed>();
  for (const side of SIDES.filter((one) => !roots[one].isLocal)) {
    const filesOf = (some: Inquiry[]): Handed[] =>
      some.flatMap(({ handed }) => handed.filter((one) => one.side === side));
    const [all, wanted] = [filesOf(inquiries), filesOf(read)];
    const paths = all.map(({ node }) => ({ path: scannedPathOn(node, side) }));
    const found = paths.length > 0 ? await roots[side].inspect({ paths, inodes: true }) : [];
    for (const [index, { facts }] of all.entries()) facts.bornMs = found[index]?.bornMs ?? 0;
    if (wanted.length === 0) continue;
    const outcomes = await fetchInto(finder.open((await finder.statusOf(path)) as Present), side, wanted, fetching);
    for (const [index, one] of wanted.entries()) {
      const outcome = outcomes[index];
      const cause = outcome?.status === 'failed' ? outcome.message : 'It changed meanwhile.';
      const message = `${one.node.key} could not be fetched for the comparators, and is left as it is on both sides. ${cause}`;
      if (outcome?.status !== 'done') failed.set(one, { kind: 'failed', message });
    }
  }
  return inquiries.map((inquiry) => inquiry.handed.map((one) => failed.get(one)).find(Boolean) ?? inquiry);
}

/**
 * The inquiries in batches, in which each file that a plugin may read lies on this machine until the next batch is
 * asked for. One whose files cannot be fetched comes as a failure.
 */
export async function* withLocalCopies(
  inquiries: Inquiry[],
  isRead: (path: string) => boolean,
  fetching: Fetching,
): AsyncGenerator<(Inquiry | Failed)[], void, void> {
  if (areBothLocal(fetching.roots)) return yield inquiries;
  const read = new Set(inquiries.filter(({ path, handed }) => handed.length > 0 && isRead(path)));
  const sizeOf = (inquiry: Inquiry): number =>
    read.has(inquiry) ? inquiry.handed.reduce((sum, { facts }) => sum + facts.size, 0) : 0;
  for (const batch of inBatches(inquiries, read.size > 0 ? AT_ONCE.inquiries : Infinity, AT_ONCE.bytes, sizeOf)) {
    const wanted = batch.filter((inquiry) => read.has(inquiry));
    const folder = wanted.length > 0 ? openCopiesFolder(fetching.home) : undefined;
    try {
      yield await fetchAll(batch, wanted, folder?.path ?? '', fetching);
    } finally {
      folder?.remove();
    }
  }
}
