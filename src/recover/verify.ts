import { isSynced, sameContent } from '../model/entry.js';
import type { Mode } from '../model/options.js';
import type { Problem } from '../model/problem.js';
import type { Report } from '../model/report.js';
import { opposite, SIDES } from '../model/side.js';
import { isEdited, visitBelow, type Node } from '../model/tree.js';
import { ScanQueue } from '../queue/scan-queue.js';
import type { Reading } from '../scan/reading.js';
import { performOn, withPast, type NamedPair, type Surroundings } from './past.js';

function findingAt(node: Node, mode: Mode): Problem | undefined {
  const { key: path, source, destination } = node;
  const cause = source?.cause ?? destination?.cause;
  if (cause) return { path, ...cause };
  if ((source && !isSynced(source)) || (destination && !isSynced(destination))) return undefined;
  if (source && destination) {
    const edited = SIDES.filter((side) => isEdited(node, side));
    // Two files that differ and are both unchanged were found to be the same by a comparator.
    if (sameContent(source, destination) || (edited.length === 0 && !node.known?.restored)) return undefined;
    const since =
      node.known && edited.length > 0 ? `: the ${edited.join(' and the ')} changed since the last sync` : '';
    return { path, code: 'DIFFERS', message: `${path} differs between the sides${since}.` };
  }
  const side = SIDES.find((one) => node[one]);
  const isExtra = side === 'destination' && (mode === 'one-way' || mode === 'move');
  if (!side || isExtra || node[side]?.optional || (mode === 'move' && source?.kind === 'folder')) return undefined;
  return { path, code: 'MISSING', message: `${path} is missing in the ${opposite(side)}.` };
}

/** Reads every byte, and reports as problems the files that differ between the sides or have rotted. */
export function verify(pair: NamedPair, options: Surroundings = {}): Promise<Report> {
  return withPast(pair, options, (past) => {
    const settings = { ...past.settings, dryRun: true, checksum: true, quick: false };
    return performOn({ ...past, settings }, 'sync', options, async (session, run) => {
      const scans = past.services.resolve(ScanQueue);
      const { tree } = await scans.look(session, run);
      const readings: Reading[] = [];
      visitBelow(tree, (node) => {
        for (const side of SIDES) if (node[side]?.kind === 'file') readings.push({ node, side, entry: node[side] });
        if (SIDES.some((side) => node[side]?.kind === 'file')) run.files++;
      });
      await scans.read(readings, session, run);
      visitBelow(tree, (node) => {
        const finding = findingAt(node, session.settings.mode);
        if (finding) run.problems.push(finding);
        return finding?.code !== 'MISSING';
      });
    });
  });
}
