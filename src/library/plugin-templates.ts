/** The hooks of which a plugin needs at least one. */
export type MainHook = 'compare' | 'keep' | 'merge' | 'group';

interface Template {
  summary: string;
  /** What follows the name in `plugins test`. */
  trial: string;
  body(name: string): string;
}

// A new plugin is active for every pair at once, so each of these matches few files or gives a low score.
const TEMPLATES: Record<MainHook, Template> = {
  compare: {
    summary: 'A twinfold comparator. It is asked about each file that differs between the two sides.',
    trial: '<fileA> <fileB>',
    body: (name) => `  description: '5 for the text with more lines',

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
`,
  },
  keep: {
    summary: 'A twinfold plugin. It is asked about each file that the other side has deleted.',
    trial: '<file>',
    body: (name) => `  description: '1000 against deleting a signed document',

  // The files that it is asked about, as gitignore patterns. Leave this out for all files.
  match: '*.signed.pdf',

  // The file has path, absolutePath, size, mtimeMs, birthtimeMs, mode, changed, previous, read() and hash().
  // "--option ${name}.points=50" arrives as the text options.points.
  keep(file, { options }) {
    // All scores are added: a file that was edited since the last sync gets 100, and any other -100.
    // Above zero the file stays and is copied back. Otherwise it goes to the trash. 0 is no opinion.
    return file.size > 0 ? Number(options.points ?? 1000) : 0;
  },
`,
  },
  merge: {
    summary: 'A twinfold plugin. It is asked about each file of up to 1 MiB that both sides have changed.',
    trial: '<fileA> <fileB> --base <file>',
    body: () => `  description: 'merges lists of words, one a line',

  // The files that it is asked about, as gitignore patterns. History keeps a copy of each, so match few.
  match: '*.words',

  // base is what both sides had at the last sync. Each of the three has path, size, read() and hash().
  async merge(source, destination, { base }) {
    const texts = await Promise.all([base, source, destination].map((file) => file.read('utf8')));

    // With no answer, the scores decide as they would without this plugin. Here: a file that is not UTF-8.
    if (texts.some((text) => text.includes('\\uFFFD'))) return undefined;

    // A word stays if both sides have it, or if one side added it.
    const [old, ours, theirs] = texts.map((text) => new Set(text.match(/.+/g)));
    const words = [...new Set([...ours, ...theirs])];
    const staying = words.filter((word) => !old.has(word) || (ours.has(word) && theirs.has(word)));

    // Text or bytes, which both sides get. It should be the same if one side has it already.
    return staying.map((word) => word + '\\n').join('');
  },
`,
  },
  group: {
    summary: 'A twinfold plugin. It tells which files only make sense together, so that they cross as one.',
    trial: '<file>',
    body: () => `  description: 'keeps the parts of a shapefile together',

  // The files that it is asked about, as gitignore patterns. Leave this out for all files.
  match: ['*.shp', '*.shx', '*.dbf', '*.prj'],

  // The path is relative to the root, with "/". exists(), sizes() and heads() tell what lies beside it.
  // It may be asked more than once, and must answer the same each time.
  group(path, { exists }) {
    const main = path.replace(/\\.\\w+$/, '.shp');

    // Files with one key, and the file or folder that the key names, are a group. With no answer, a file is in none.
    return exists(main) ? main : undefined;
  },
`,
  },
};

export const trialOf = (name: string, hook: MainHook): string =>
  `twinfold plugins test ${name} ${TEMPLATES[hook].trial}`;

export function templateOf(name: string, hook: MainHook, typescript: boolean): string {
  const type = hook === 'compare' ? 'Comparator' : 'Plugin';
  const opening = typescript
    ? `import type { ${type} } from 'twinfold';\n`
    : `/** @type {import('twinfold').${type}} */`;
  return `// ${TEMPLATES[hook].summary}
// Try it with: ${trialOf(name, hook)}

${opening}
export default {
  name: '${name}',
${TEMPLATES[hook].body(name)}}${typescript ? ` satisfies ${type}` : ''};
`;
}
