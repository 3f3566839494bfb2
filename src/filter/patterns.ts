import ignore, { type Ignore } from 'ignore';

/** The matcher remembers every path it was asked about, so it is renewed now and then. */
const QUESTIONS_PER_MATCHER = 5000;

function newMatcher(): Ignore {
  return ignore({ ignoreCase: false, allowRelativePaths: true });
}

export interface Pattern {
  text: string;
  /** How to tell the user which rule this is. */
  label: string;
}

export function escapeGlob(path: string): string {
  return path.replace(/[\\*?[\]!# ]/g, '\\$&');
}

/** A list of gitignore patterns, in which a later one overrules an earlier one, and of `re:` expressions. */
export class Patterns {
  private matcher = newMatcher();
  private questions = 0;
  private readonly globs: string[] = [];
  private readonly expressions: [RegExp, string][] = [];

  constructor(patterns: readonly Pattern[], above?: Patterns) {
    if (above) this.matcher.add(above.matcher);
    for (const { text, label } of patterns) {
      if (text.startsWith('re:')) this.expressions.push([new RegExp(text.slice(3).normalize('NFC')), label]);
      else {
        this.globs.push(text.normalize('NFC'));
        this.matcher.add({ pattern: text.normalize('NFC'), mark: label });
      }
    }
  }

  /** Patterns as they are typed, where `#` starts no comment and a shell completes `./build` for `/build`. */
  static of(texts: readonly string[], flag = ''): Patterns {
    const asLine = (text: string): string => text.replace(/^#/, '\\#').replace(/^(!?)\.\//, '$1/');
    return new Patterns(texts.map((text) => ({ text: asLine(text), label: `${flag} ${text}`.trim() })));
  }

  /** The label of the rule that matches the path or a folder above it. */
  match(path: string, isFolder = false): string | undefined {
    if (++this.questions % QUESTIONS_PER_MATCHER === 0) this.matcher = newMatcher().add(this.matcher);
    const { ignored, rule } = this.matcher.test(isFolder ? `${path}/` : path);
    if (ignored) return rule?.mark ?? '';
    return this.expressions.find(([expression]) => expression.test(path))?.[1];
  }

  /** Whether a path inside the folder could match. With `byName`, only a pattern that names the folder counts. */
  reachesInto(folder: string, byName = false): boolean {
    if (this.expressions.length > 0 && !byName) return true;
    const names = folder.split('/');
    return this.globs.some((glob) => {
      if (glob.startsWith('!')) return false;
      if (!glob.slice(0, -1).includes('/')) return !byName;
      const parts = glob.split('/').filter((part) => part !== '');
      for (const [depth, name] of names.entries()) {
        const part = parts[depth];
        if (part === '**') return !byName;
        if (part === undefined || !newMatcher().add(`/${part}`).ignores(name)) return false;
      }
      return parts.length > names.length;
    });
  }
}
