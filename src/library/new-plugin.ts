import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pluginFolderOf } from '../compare/discovery.js';
import { causeOf, UsageError } from '../model/problem.js';
import { listComparators } from './comparators.js';

function templateOf(name: string, typescript: boolean): string {
  const opening = typescript
    ? "import type { Comparator } from 'twinfold';\n\n"
    : "/** @type {import('twinfold').Comparator} */\n";
  return `// A twinfold comparator. It is asked about each file that differs between the two sides.
// Try it with: twinfold plugins test ${name} <fileA> <fileB>

${opening}export default {
  name: '${name}',
  description: '5 for the text with more lines',

  // The files that it is asked about, as gitignore patterns. Leave this out for all files.
  match: ['*.txt', '*.md'],

  // Multiplies the score. "--use ${name}=2" overrides it.
  weight: 1,

  // Each file has path, absolutePath, size, mtimeMs, birthtimeMs, mode, changed, previous, read() and hash().
  // "--option ${name}.points=50" arrives as the text options.points.
  async compare(source, destination, { options }) {
    const sourceLines = (await source.read('utf8')).split('\\n').length;
    const destinationLines = (await destination.read('utf8')).split('\\n').length;

    // Above zero speaks for the source, below zero for the destination, and 0 for neither. All scores are added:
    // the newer file gets 10, and the side that alone changed gets 100. The answer 'same' leaves both as they are.
    return Math.sign(sourceLines - destinationLines) * Number(options.points ?? 5);
  },
}${typescript ? ' satisfies Comparator' : ''};
`;
}

/** Writes a working comparator into the home, where it is active at once. Returns its file. Overwrites nothing. */
export async function createPlugin(name: string, home: string, { typescript = false } = {}): Promise<string> {
  if (!/^[\p{L}\p{N}][\p{L}\p{N}_-]*$/u.test(name)) {
    throw new UsageError(`A comparator cannot be named ${JSON.stringify(name)}: use letters, digits and hyphens.`);
  }
  const twin = (await listComparators({}, { home })).find((comparator) => comparator.name === name);
  if (twin) throw new UsageError(`There already is a comparator named ${name}: ${twin.file}.`);
  const file = join(pluginFolderOf(home), `${name}.${typescript ? 'ts' : 'mjs'}`);
  try {
    mkdirSync(pluginFolderOf(home), { recursive: true, mode: 0o700 });
    writeFileSync(file, templateOf(name, typescript), { flag: 'wx' });
  } catch (error) {
    throw new UsageError(`Cannot write ${file}: ${causeOf(error)}.`);
  }
  return file;
}
