import { isCovered, keyOf } from '../model/path.js';
import type { Problem } from '../model/problem.js';

const idOf = ({ path, code }: Problem): string => `${code} ${path}`;

/** The problems, or the notes, that still hold for a watched pair, so that each is told once and not on every run. */
export class StandingIssues {
  private standing = new Map<string, Problem>();

  get all(): Problem[] {
    return [...this.standing.values()];
  }

  /** Takes what a run found among `paths`, or everywhere, and returns what is news. */
  update(found: readonly Problem[], paths?: ReadonlySet<string>): Problem[] {
    const news = found.filter((issue) => !this.standing.has(idOf(issue)));
    const looked = paths && new Set([...paths].map(keyOf));
    const unseen = looked ? this.all.filter(({ path }) => path !== '' && !isCovered(keyOf(path), looked)) : [];
    this.standing = new Map([...unseen, ...found].map((issue) => [idOf(issue), issue]));
    return news;
  }
}
