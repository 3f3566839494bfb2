import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { digestOf } from '../../model/hash.js';
import type { RootHandle } from '../../model/operation.js';
import { bucketNameOf, digestsIn } from '../../model/root/digest-buckets.js';
import type { Survey, Surveyed } from '../../model/root/scanning.js';
import { discard } from '../fs/temporary.js';
import { survey } from '../scan/survey.js';
import type { Walk } from '../scan/walk.js';
import { agentFolder } from './status.js';

/** So many partners of one root, each with all its buckets, fit in its cache. */
const PARTNERS = 3;

type Task = Walk & Omit<Survey, 'digests'> & { root: RootHandle; names: string[]; given: string[] };

function readCache(file: string): string[] {
  try {
    return readFileSync(file, 'utf8').split('\n');
  } catch {
    return [];
  }
}

function writeCache(file: string, texts: string[]): void {
  const temporary = `${file}.${randomUUID()}`;
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    writeFileSync(temporary, texts.join('\n'), { mode: 0o600 });
    renameSync(temporary, file);
  } catch {
    // Without a cache, the digests are sent each time.
    discard(temporary);
  }
}

/** A survey by the buckets that are named. If some are neither given nor cached, it returns their names instead. */
export function cachedSurvey({ names, given, ...task }: Task): Surveyed | string[] {
  const file = join(agentFolder(), 'digests', digestOf(`${task.root.writers?.[0]} ${task.root.path}`));
  // Named anew by their content, so a damaged bucket is just one that is lacking.
  const texts = new Map([...given, ...readCache(file)].map((text) => [bucketNameOf(text), text]));
  const lacking = names.filter((name) => !texts.has(name));
  if (lacking.length > 0) return lacking;
  const used = names.map((name) => texts.get(name) ?? '');
  if (given.length > 0) writeCache(file, [...new Set([...used, ...texts.values()])].slice(0, PARTNERS * names.length));
  return survey({ ...task, digests: digestsIn(used) });
}
