import type { HistoryCache } from '../../history/cache.js';
import type { History } from '../../history/history.js';
import { hashOf, type Entry } from '../../model/entry.js';
import { inBatches } from '../../model/batches.js';
import type { Place, Write } from '../../model/operation.js';
import { joinPath } from '../../model/path.js';
import { onSides, opposite, SIDES, type Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';
import { areBothLocal } from '../../root/root.js';
import type { Run } from '../run/run.js';
import type { Session } from '../session/session.js';

/** Of a smaller file, asking what the receiver has costs more than it saves. */
const WORTH_A_DELTA = 32 * 1024;

type Copying = Step & { operation: Write & { origin: Place & { entry: Entry } } };

function isWorthIt(step: Step): step is Copying {
  const { operation } = step;
  const origin = operation.type === 'write' && 'side' in operation.origin ? operation.origin : undefined;
  return (
    origin?.side === opposite(step.side) &&
    !origin.trash &&
    origin.entry?.kind === 'file' &&
    origin.entry.size >= WORTH_A_DELTA
  );
}

/** By side and size, the hashes of the files that history knows, each with a path that has it. */
function knownFiles(history: History, sizes: ReadonlySet<number>): Sides<Map<number, Map<string, string>>> {
  const files = onSides(() => new Map<number, Map<string, string>>());
  for (const folder of history.foldersWith([...sizes].reduce((least, size) => Math.min(least, size)))) {
    for (const [name, known] of history.folder(folder)?.read() ?? []) {
      for (const side of SIDES) {
        const [{ kind, size }, hash] = [known[side], hashOf(known[side])];
        if (kind !== 'file' || hash === undefined || !sizes.has(size)) continue;
        files[side].set(size, (files[side].get(size) ?? new Map<string, string>()).set(hash, joinPath(folder, name)));
      }
    }
  }
  return files;
}

/**
 * Where content has to cross a wire, gives each write a file of its own root to copy from: the version that it
 * replaces, or for a new file one with the same content under another name.
 */
export async function chooseDeltaSources(
  steps: readonly Step[],
  { roots, history }: Session,
  cache: HistoryCache,
  run: Run,
): Promise<void> {
  const fresh: Copying[] = [];
  for (const step of areBothLocal(roots) ? [] : steps.filter(isWorthIt)) {
    const { expected, path } = step.operation;
    if (expected?.kind === 'file' && expected.size >= WORTH_A_DELTA) step.operation.basis = path;
    else fresh.push(step);
  }
  if (fresh.length === 0) return;
  const sizeOf = ({ operation }: Copying): number => operation.origin.entry.size;
  const known = knownFiles(history, new Set(fresh.map(sizeOf)));
  for (const side of SIDES) {
    const alike = fresh.filter((step) => step.side === side && known[side].has(sizeOf(step)));
    for (const group of inBatches(alike, 1000)) {
      const files = group.map(({ operation }) => ({ path: operation.origin.path }));
      const hashes = await roots[opposite(side)].hash({ files, uncached: false, isUncounted: true }, run.control);
      for (const [index, step] of group.entries()) {
        const found = hashes[index];
        const key = found && 'hash' in found ? known[side].get(sizeOf(step))?.get(found.hash) : undefined;
        if (key !== undefined) step.operation.basis = cache.pathOn(key, side);
      }
    }
  }
}
