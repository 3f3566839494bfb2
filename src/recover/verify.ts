import { Draft } from '../engine/plan/draft.js';
import { noteLacks } from '../engine/plan/in-step.js';
import { isLinkOutOfSight } from '../engine/plan/links.js';
import { mergeOf, takes } from '../engine/plan/metadata.js';
import { rulesFor } from '../engine/run/planning.js';
import { hashOf, isSynced, sameContent } from '../model/entry.js';
import { CARRIED_WORDS } from '../model/metadata.js';
import type { Problem } from '../model/report/problem.js';
import type { Report } from '../model/report/report.js';
import { opposite, SIDES, type Side } from '../model/side.js';
import { isEdited, visitBelow, type Node, type Reading } from '../model/tree.js';
import { ScanQueue } from '../queue/scan-queue.js';
import { performOn, withPast, type NamedPair, type Surroundings } from './past.js';

/** What a sync would say of a path that one side cannot hold, if that is why it is missing there. */
function whyUnstored(node: Node, side: Side, draft: Draft): Problem | undefined {
  const entry = node[opposite(side)];
  return entry && !node[side] ? draft.names.refusal(node, entry, side) : undefined;
}

function findingAt(node: Node, draft: Draft): Problem | undefined {
  const { key: path, source, destination } = node;
  const { mode } = draft.rules;
  const cause = source?.cause ?? destination?.cause;
  if (cause) return { path, ...cause };
  if ((source && !isSynced(source)) || (destination && !isSynced(destination))) return undefined;
  const isExtra = !source && (mode === 'one-way' || mode === 'move');
  if (isExtra || isLinkOutOfSight(draft, node)) return undefined;
  if (source && destination) {
    const edited = SIDES.filter((side) => isEdited(node, side));
    // Two files that differ and are both unchanged were found to be the same by a comparator.
    if (sameContent(source, destination) || (edited.length === 0 && !node.known?.restored)) {
      const merge = mode === 'move' ? undefined : mergeOf(node, { source, destination }, draft.rules);
      if (merge && merge.refused.size > 0)
        draft.note(node, 'UNSTORABLE_METADATA', `${path} has an owner, ACL or attributes that one side cannot store.`);
      const message = `${path} has the same content on both sides, and another owner, ACL or attributes.`;
      return SIDES.some((side) => takes(merge, side)) ? { path, code: 'DIFFERS', message } : undefined;
    }
    // Of a file that was never read, history has no content to tell a change by.
    const changed = edited.filter((side) => node.known && hashOf(node.known[side]) !== undefined);
    const since = changed.length > 0 ? `: the ${changed.join(' and the ')} changed since the last sync` : '';
    return { path, code: 'DIFFERS', message: `${path} differs between the sides${since}.` };
  }
  const side = SIDES.find((one) => node[one]);
  if (!side || node[side]?.optional || (mode === 'move' && source?.kind === 'folder')) return undefined;
  const missing = { path, code: 'MISSING', message: `${path} is missing in the ${opposite(side)}.` };
  return whyUnstored(node, opposite(side), draft) ?? missing;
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
      const draft = new Draft(rulesFor(session, run));
      visitBelow(tree, (node) => {
        const unread = [node.source, node.destination].find((entry) => entry?.placeholder && entry.note)?.note;
        if (unread) draft.note(node, unread.code, unread.message);
        if (node.source && node.destination) noteLacks(draft, { source: node.source, destination: node.destination });
        const finding = findingAt(node, draft);
        if (finding) run.problems.push(finding);
        return SIDES.every((side) => node[side]?.kind === 'folder' || (!node[side] && !finding));
      });
      run.notes.push(...draft.plan.notes);
      for (const { side, kind } of draft.plan.lacks) {
        const message = `${settings[side]} cannot store ${CARRIED_WORDS[kind]}, so they were not compared.`;
        run.notes.push({ path: '', code: 'UNSTORABLE_METADATA', message });
      }
    });
  });
}
