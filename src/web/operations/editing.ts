import { homedir } from 'node:os';
import { resolve, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { expandTilde } from '../../config/pair-paths.js';
import { withServices } from '../../container.js';
import type { Service } from '../../daemon/service.js';
import { escapeGlob } from '../../filter/patterns.js';
import { listComparators } from '../../library/comparators.js';
import { inventoryOf } from '../../library/inventory.js';
import { isFar } from '../../model/options/address.js';
import { OPTION_NAMES, OPTIONS, type Pair, type SavedPair } from '../../model/options/options.js';
import { toSettings } from '../../model/options/settings.js';
import { parseSshAddress } from '../../model/options/ssh-address.js';
import { nameOf } from '../../model/path.js';
import { causeOf, UsageError } from '../../model/report/problem.js';
import { SIDES } from '../../model/side.js';
import { Roots } from '../../root/roots.js';
import { fullPath, location, onThread, operation, text } from '../operation.js';

const value = z.union([z.boolean(), z.number(), text, z.array(text).max(100_000)]);
const settable = OPTION_NAMES.filter((name) => !OPTIONS[name].trusted && !OPTIONS[name].once);

/** What the form has changed. `null` removes an option. Any other key, such as a hook or `cwd`, is refused. */
const changes = z.strictObject({
  ...Object.fromEntries(settable.map((name) => [name, value.nullable().optional()])),
  name: text.optional(),
  source: location.optional(),
  destination: location.optional(),
});

function valuesOf(given: z.output<typeof changes>): Partial<SavedPair> {
  return Object.fromEntries(Object.entries(given).map(([key, one]) => [key, one ?? undefined]));
}

function draftOf(service: Service, pair: string | undefined, given: z.output<typeof changes>): Pair {
  const draft = { ...(pair !== undefined && service.savedPairs.find(pair)), ...valuesOf(given) } as Pair;
  for (const side of SIDES) if (!draft[side]) throw new UsageError('Choose a folder.', side);
  return draft;
}

/** `was` has the values that the form began with, for the keys that it is about to replace. */
function refuseIfChanged(saved: SavedPair, was: z.output<typeof changes>): void {
  for (const [key, value] of Object.entries(valuesOf(was)))
    if (!isDeepStrictEqual(saved[key as keyof SavedPair], value))
      throw new UsageError('This was changed elsewhere while the form was open. Reload the page to see it.', key);
}

/** Refuses the twinfold home, where a copied file could become a plugin or a hook. Both have links resolved. */
export function refuseHome(path: string, home: string, field: string): void {
  if (!`${path}${sep}`.startsWith(`${home}${sep}`)) return;
  throw new UsageError('This is where twinfold keeps its own files. Choose another folder.', field);
}

/** Saving looks at every pair's folders on this thread, so another thread first finds out that none of them hangs. */
function checkFolders(service: Service, draft: Pair): Promise<void> {
  const { source, destination } = toSettings(draft);
  const others = service.savedPairs.list().flatMap((pair) => [pair.source, pair.destination]);
  return onThread(async (files) => {
    const [home = ''] = await files.call('realPaths', [service.home, ...others]);
    const found = await files.call('statusOfPair', { source, destination }).catch((error: unknown) => {
      throw error instanceof UsageError ? new UsageError(error.message, 'destination') : error;
    });
    for (const side of SIDES) {
      // An address may lead back to this machine.
      const far = isFar(found[side].path) ? parseSshAddress(found[side].path) : undefined;
      refuseHome(far ? resolve(expandTilde(far.path)) : found[side].path, home, side);
    }
    if (found.destination.present && found.destination.file !== undefined) {
      throw new UsageError('This is a file, and a destination must be a folder.', 'destination');
    }
  });
}

export const editing = {
  saved: operation({ pair: text }, ({ pair }, { service }) => service.savedPairs.find(pair)),

  /** A new pair is saved disabled, and so is one with another folder or mode, until its preview has been seen. */
  save: operation(
    { pair: text.optional(), changes, was: changes.optional() },
    async ({ pair, changes, was }, { service }) => {
      const old = pair === undefined ? undefined : service.savedPairs.find(pair);
      if (old) service.jobs.refuseIfWorking(old.name);
      if (old && was) refuseIfChanged(old, was);
      const draft = draftOf(service, pair, changes);
      const [settings, before] = [toSettings(draft), old && toSettings(old)];
      const hasMoved = SIDES.some((side) => settings[side] !== before?.[side]);
      if (hasMoved) await checkFolders(service, draft);
      if (['use', 'without', 'option'].some((key) => key in changes))
        await listComparators(draft, { home: service.home });
      const needsPreview = hasMoved || settings.mode !== before?.mode;
      const values = { ...valuesOf(changes), ...(needsPreview && { enabled: false }) };
      const { name } = await (old
        ? service.savedPairs.edit(old.name, values)
        : service.savedPairs.add({ ...draft, ...values }));
      await service.reload();
      return { name, needsPreview };
    },
  ),

  /** Logs in as a run would, and looks for the folder. Beyond the agent, it writes nothing there. */
  testConnection: operation({ pair: text.optional(), address: location }, ({ pair, address }, { service, signal }) =>
    withServices({ home: service.home }, async (services) => {
      const [finder, saved] = [services.resolve(Roots), pair === undefined ? undefined : service.savedPairs.find(pair)];
      finder.use({ ssh: saved?.ssh, remoteNode: saved?.remoteNode, signal });
      const status = await finder.statusOf(address);
      if (status.present) return { isReached: true, space: await finder.open(status).space() };
      return { isReached: !status.halt, isMissing: status.missing, reason: status.halt?.message ?? status.reason };
    }),
  ),

  browse: operation({ path: text.optional() }, ({ path }) =>
    onThread((files) => files.call('browse', fullPath.safeParse(path).data ?? homedir())),
  ),

  makeFolder: operation({ path: fullPath }, ({ path }) =>
    onThread((files) => files.call('makeFolder', path)).catch((error: unknown) => {
      throw new UsageError(`Cannot make ${path}: ${causeOf(error)}.`, 'path');
    }),
  ),

  /** As they are before the pair turns any on or off. */
  comparators: operation({ pair: text.optional() }, ({ pair }, { service }) => {
    const { plugin, cwd } = pair === undefined ? ({} as Partial<Pair>) : service.savedPairs.find(pair);
    return listComparators({ plugin, cwd }, { home: service.home });
  }),

  /** Each folder comes with the patterns that leave out it alone, and every folder of its name. */
  inventory: operation({ pair: text.optional(), changes }, async ({ pair, changes }, { service }) => {
    const draft = draftOf(service, pair, changes);
    const { folders, extensions } = await inventoryOf({ ...draft, excludeExt: [] }, { home: service.home });
    const withPatterns = folders.map((folder) => ({
      ...folder,
      pattern: `/${escapeGlob(folder.path)}/`,
      namePattern: `**/${escapeGlob(nameOf(folder.path))}/`,
    }));
    return { folders: withPatterns, extensions };
  }),
};
