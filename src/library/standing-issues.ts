import { isCovered, keyOf } from '../model/path.js';
import type { Problem } from '../model/report/problem.js';

type Issue = Pick<Problem, 'path' | 'code'>;

const idOf = ({ path, code }: Issue): string => `${code} ${path}`;

/** The problems, notes or differences that still hold for a watched pair, so that each is told once and not on every run. */
export class StandingIssues<T extends Issue = Problem> {
  private standing = new Map<string, T>();

  get all(): T[] {
    return [...this.standing.values()];
  }

  /** Takes what a run found among `paths`, or everywhere, and returns what is news. */
  update(found: readonly T[], paths?: ReadonlySet<string>): T[] {
    const news = found.filter((issue) => !this.standing.has(idOf(issue)));
    const looked = paths && new Set([...paths].map(keyOf));
    const unseen = looked ? this.all.filter(({ path }) => path !== '' && !isCovered(keyOf(path), looked)) : [];
    this.standing = new Map([...unseen, ...found].map((issue) => [idOf(issue), issue]));
    return news;
  }
}
