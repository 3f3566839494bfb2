import { createHash } from 'node:crypto';
import { filterRulesOf } from '../../src/filter/rules.js';
import type { Entry } from '../../src/model/entry.js';
import type { Batch, Operation, Write } from '../../src/model/operation.js';
import { toSettings } from '../../src/model/options/settings.js';
import type { Content, Part } from '../../src/model/root/content.js';
import type { Present } from '../../src/model/root/status.js';
import type { Root, Walking } from '../../src/root/root.js';
import { Roots } from '../../src/root/roots.js';
import { Agents, servicesWith } from '../support/agent.js';
import { put, rig, tree } from '../support/rig.js';

export const RUN = '20200101-000000-0000';

export const sha256 = (bytes: string | Uint8Array) => createHash('sha256').update(bytes).digest('hex');

export const temporariesIn = (folder: string) =>
  Object.keys(tree(folder, { hidden: true })).filter((path) => path.includes('.twinfold-tmp-'));

export const batchOf = (...operations: Operation[]): Batch => ({
  side: 'destination',
  run: RUN,
  operations,
  bulk: false,
  stopOnError: false,
});

export const writeOf = (path: string, text: string, more: Partial<Write> = {}): Write => ({
  type: 'write',
  path,
  origin: { data: Buffer.from(text) },
  ...more,
});

export const copyOf = (path: string): Write => ({ type: 'write', path, origin: { side: 'source', path } });

export const entryAt = async (root: Root, path: string): Promise<Entry> =>
  (await root.inspect({ paths: [{ path }] }))[0].entry;

export async function partsOf(content: Content): Promise<Part[]> {
  const parts: Part[] = [];
  for await (const chunk of content) parts.push(...chunk);
  return parts;
}

/** The folder `a` with these files as a marked root, and `b` as another, both at locations with this prefix. */
export async function opened(prefix: string, files: Record<string, string | Buffer> = {}, agents = new Agents()) {
  const { dir, a, b, home } = rig();
  put(a, files, 9000);
  const roots = servicesWith(home, agents).resolve(Roots);
  async function open(folder: string) {
    const root = roots.open((await roots.statusOf(prefix + folder)) as Present);
    root.id = (await root.prepare({ marks: true })).marker.id;
    return root;
  }
  const walking = (options = {}): Walking => ({
    rules: {
      ...filterRulesOf(toSettings({ source: a, destination: b, ...options }), [a, b], []),
      ignoreFiles: { source: 'own' },
    },
  });
  return { dir, a, b, roots, agents, walking, root: await open(a), other: await open(b) };
}
