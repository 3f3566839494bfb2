import { z } from 'zod';
import type { Service } from '../../daemon/service.js';
import type { SavedPair } from '../../model/options/options.js';
import { toSettings } from '../../model/options/settings.js';
import { Halt } from '../../model/report/problem.js';
import type { Report } from '../../model/report/report.js';
import { decodeText } from '../../model/text.js';
import { listConflicts, resolveConflict } from '../../recover/conflicts.js';
import type { NamedPair, Surroundings } from '../../recover/past.js';
import { pathInPair } from '../../recover/path-argument.js';
import { peek } from '../../recover/peek.js';
import { restore } from '../../recover/restore.js';
import { listRuns, showRun } from '../../recover/runs.js';
import { undo } from '../../recover/undo.js';
import { operation, text, type Setting } from '../operation.js';

/** A file as the page may show it. It is never served as a document, so an SVG or HTML file is just text. */
export type Content = { kind: 'text'; text: string } | { kind: 'picture'; url: string } | { kind: 'other' };

const LARGEST_PICTURE = 24 * 1024 * 1024;
const LARGEST_TEXT = 1024 * 1024;

/** Known by their first bytes, whatever the name says. None of these formats can hold a script. */
const PICTURES = Object.entries({
  png: /^\x89PNG\r\n/,
  jpeg: /^\xff\xd8\xff/,
  gif: /^GIF8[79]a/,
  webp: /^RIFF.{4}WEBP/s,
  avif: /^.{4}ftypavif/s,
});

function contentOf(read: Uint8Array | undefined): Content {
  if (!read) return { kind: 'other' };
  const bytes = Buffer.from(read.buffer, read.byteOffset, read.length);
  const format = PICTURES.find(([, start]) => start.test(bytes.toString('latin1', 0, 12)))?.[0];
  if (format) return { kind: 'picture', url: `data:image/${format};base64,${bytes.toString('base64')}` };
  const decoded = bytes.length <= LARGEST_TEXT ? decodeText(bytes) : undefined;
  return decoded ? { kind: 'text', text: decoded.text } : { kind: 'other' };
}

/** A run that takes something back, shown on the pair's card. The page has no use for its list of changes. */
async function takeBack(
  name: string,
  { service, board }: Setting,
  run: (pair: NamedPair, surroundings: Surroundings) => Promise<Report>,
): Promise<Report> {
  const pair = service.savedPairs.find(name);
  service.makeWay();
  const report = await board.work(pair.name, (observer) => run(pair, { ...observer, home: service.home }));
  return { ...report, changes: [] };
}

/** A card asks these things by itself, and may do so just as its pair is removed. */
const ifStillSaved = ({ savedPairs }: Service, name: string): SavedPair | undefined =>
  savedPairs.list().find((pair) => pair.name === name);

export const recovering = {
  /** An offline pair is an everyday answer here, not a failure. */
  conflicts: operation({ pair: text }, async ({ pair: name }, { service, board }) => {
    const pair = ifStillSaved(service, name);
    if (!pair) return { conflicts: [], reason: 'It has been removed.' };
    try {
      const conflicts = await listConflicts(pair, { home: service.home });
      board.remark(pair.name, { conflicts: conflicts.length });
      return { conflicts, reason: undefined };
    } catch (error) {
      if (error instanceof Halt) return { conflicts: [], reason: error.message, advice: error.advice };
      throw error;
    }
  }),

  contents: operation(
    { pair: text, side: z.enum(['source', 'destination']), paths: z.array(text).max(2) },
    ({ pair, side, paths }, { service }) => {
      const settings = toSettings(service.savedPairs.find(pair));
      const inside = paths.map((path) => pathInPair(path, settings));
      return peek(settings, side, inside, LARGEST_PICTURE, service.home).then((files) => files.map(contentOf));
    },
  ),

  resolve: operation({ pair: text, path: text, keep: z.enum(['current', 'copy']) }, ({ pair, ...choice }, setting) =>
    takeBack(pair, setting, (saved, surroundings) => resolveConflict(saved, { ...surroundings, ...choice })),
  ),

  runs: operation(
    { pair: text, since: z.number().optional(), limit: z.int().positive().optional() },
    async ({ pair, ...range }, { service }) => {
      const saved = ifStillSaved(service, pair);
      const runs = saved ? await listRuns(saved, { ...range, home: service.home }) : [];
      return runs.map(({ problems, ...run }) => ({ ...run, problems: problems.length }));
    },
  ),

  run: operation({ pair: text, run: text }, ({ pair, run }, { service }) =>
    showRun(service.savedPairs.find(pair), { run, home: service.home }),
  ),

  undo: operation({ pair: text, run: text }, ({ pair, run }, setting) =>
    takeBack(pair, setting, async (saved, surroundings) => {
      const { name, enabled } = setting.service.savedPairs.find(pair);
      // The run has to exist before the pair is paused for it.
      await showRun(saved, { run, home: surroundings.home });
      if (enabled !== false) {
        setting.service.pause(name, true);
        setting.board.remark(name, { note: 'Paused for an undo, so that you can look. Resume it when you are ready.' });
      }
      return undo(saved, { ...surroundings, run });
    }),
  ),

  restore: operation({ pair: text, run: text, path: text }, ({ pair, ...version }, setting) =>
    takeBack(pair, setting, (saved, surroundings) => restore(saved, { ...surroundings, ...version })),
  ),
};
