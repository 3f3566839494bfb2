import { Patterns } from './patterns.js';

/** What a pattern may have been meant as, if it was written with one of the usual slips. */
export interface Reading {
  /** The pattern with its slips of syntax mended. */
  parts: string[];
  /** The same, in any letter case. */
  loose: string[];
  reasons: string[];
}

const SLIPS: [mend: (text: string) => string[], reason: string][] = [
  [(text) => [text.replace(/\s+#.*$/s, '')], 'a comment needs a line of its own'],
  [
    (text) => [text.replace(/\\(?![ #![\]])/g, '/').replace(/\/{2,}/g, '/')],
    'folders are separated by / on every system',
  ],
  [splitList, 'a pattern is not a list'],
];

/** RCS and coverage.py do end names this way, and many a `.gitignore` says so. */
const COMMA_ENDING = /,(v|cover)$/;

function splitList(text: string): string[] {
  const [, before, items, after] = /^([^{]*)\{([^{}]*,[^{}]*)\}([^,]*)$/s.exec(text) ?? [];
  if (items !== undefined) return items.split(',').map((item) => `${before}${item.trim()}${after}`);
  const isList = /[,;]/.test(text) && !COMMA_ENDING.test(text);
  return isList ? text.split(/\s*[,;]\s*/).filter((item) => item !== '') : [text];
}

function inAnyCase(glob: string): string {
  return glob.replace(/\\.|\[[^\]]*\]|\p{L}/gsu, (piece) => {
    const both = piece.toLowerCase() + piece.toUpperCase();
    return piece.length === 1 && both.length === 2 && both[0] !== both[1] ? `[${both}]` : piece;
  });
}

/** The glob with each run of letters spelled as the path spells it. */
function spelledAs(glob: string, path: string): string {
  return glob.replace(/\[[^\]]*\]|\p{L}+/gu, (run) => {
    const at = path.includes(run) ? -1 : path.toLowerCase().lastIndexOf(run.toLowerCase());
    return at < 0 ? run : path.slice(at, at + run.length);
  });
}

/** `glob` has no `!` in front. A regular expression has no other reading. */
export function readingOf(glob: string): Reading {
  if (glob.startsWith('re:')) return { parts: [], loose: [], reasons: [] };
  let parts = [glob.normalize('NFC')];
  const reasons: string[] = [];
  for (const [mend, reason] of SLIPS) {
    const mended = parts.flatMap(mend);
    if (mended.join('\n') !== parts.join('\n')) reasons.push(reason);
    parts = mended;
  }
  parts = parts.filter((part) => !/^(re:|!)/.test(part));
  return { parts, loose: parts.map(inAnyCase), reasons };
}

/** Why a glob misses a path that its reading matches, and what to write. `sign` goes before each new pattern. */
export function adviceFor({ parts, loose, reasons }: Reading, path: string, isFolder: boolean, sign = ''): string {
  const matches = (glob: string): boolean => Patterns.of([glob]).match(path, isFolder) !== undefined;
  const isCase = !parts.some(matches);
  const mended = parts.map((part, at) => {
    const anyCase = loose[at] ?? part;
    return isCase && matches(anyCase) ? ([spelledAs(part, path)].find(matches) ?? anyCase) : part;
  });
  const why = [...reasons, ...(isCase ? ['letter case counts'] : [])].join(', and ');
  const patterns = mended.map((glob) => `"${sign}${glob}"`).join(' and ');
  return `${why}. Write ${patterns}${mended.length > 1 ? ', each as a pattern of its own' : ''}`;
}
