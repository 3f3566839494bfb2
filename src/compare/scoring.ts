import { lstatSync } from 'node:fs';
import type { Answer, ComparedFile } from '../model/comparator.js';
import type { Mode } from '../model/options.js';
import { Patterns } from '../model/patterns.js';
import { messageOf } from '../model/problem.js';
import type { Scores } from '../model/report.js';
import { onSides, type Sides } from '../model/side.js';
import type { Verdict } from '../model/verdict.js';
import { hashFile, readWhole } from '../root/content.js';
import { encodeName } from '../root/native.js';
import { ask } from './asking.js';
import type { Member } from './lineup.js';
import { loadComparator } from './loading.js';

export type FileFacts = Omit<ComparedFile, 'read' | 'hash' | 'birthtimeMs'> & { knownHash?: string };
export type Contest = Sides<FileFacts>;

export interface Scoring {
  contests: Contest[];
  /** The active comparators. One with an `error` is not asked, and fails the files that it matches. */
  members: Member[];
  library: string;
  mode: Mode;
  granularityMs: number;
  timeoutMs: number;
  /**
   * For the main thread to tell who hangs or ends the thread: the contest and the member that are being asked, and
   * 1 while that member is still loading, which does not count as its time.
   */
  turn: Int32Array;
}

export const TIMED_OUT = 'it did not answer in time (see --plugin-timeout)';

export function failure(member: Member, path: string, cause: string): Verdict {
  const message = `Comparator ${member.name} failed on ${path}: ${cause}. The file is left as it is on both sides.`;
  return { kind: 'failed', message };
}

function comparedFile({ knownHash, ...facts }: FileFacts): ComparedFile {
  const path = encodeName(facts.absolutePath);
  const read = (encoding?: BufferEncoding): Buffer | string =>
    encoding ? readWhole(path).toString(encoding) : readWhole(path);
  // Frozen, since all comparators get the same two objects.
  return Object.freeze({
    ...facts,
    get birthtimeMs() {
      return lstatSync(path).birthtimeMs;
    },
    read: ((encoding?: BufferEncoding) => Promise.resolve(encoding).then(read)) as ComparedFile['read'],
    hash: () => Promise.resolve().then(() => (knownHash ??= hashFile(path))),
  });
}

async function askInTime(member: Member, files: Sides<ComparedFile>, task: Scoring): Promise<Answer> {
  const comparator = await loadComparator({ file: member.file, library: task.library });
  Atomics.store(task.turn, 1, 0);
  const deadline = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => (reject(new Error(TIMED_OUT)), deadline.abort()), Math.min(task.timeoutMs, 2 ** 31 - 1));
  });
  const { mode, granularityMs } = task;
  const context = { options: member.options, mode, granularityMs, signal: deadline.signal };
  return Promise.race([ask(comparator, files, context, member.weight), late]).finally(() => clearTimeout(timer));
}

export interface Scored {
  /** Fewer than the contests if a member ran out of time, which is then the last verdict. */
  verdicts: Verdict[];
  late?: number;
}

/** Sums every matching comparator's weighted score for each contest. */
export async function scoreContests(task: Scoring): Promise<Scored> {
  const matchers = task.members.map(({ match }) => (match.length > 0 ? Patterns.of(match) : undefined));
  const scored: Scored = { verdicts: [] };

  async function score(contest: Contest, number: number): Promise<Verdict> {
    const { path } = contest.source;
    const files = onSides((side) => comparedFile(contest[side]));
    const scores: Scores = {};
    let same: string | undefined;
    for (const [index, member] of task.members.entries()) {
      if (matchers[index] && matchers[index].match(path) === undefined) continue;
      if (member.error !== undefined) return failure(member, path, member.error);
      Atomics.store(task.turn, 1, 1);
      Atomics.store(task.turn, 0, number * task.members.length + index);
      try {
        const answer = await askInTime(member, files, task);
        if (answer === 'same') same ??= member.name;
        else scores[member.name] = answer;
      } catch (error) {
        if (messageOf(error) === TIMED_OUT) scored.late = index;
        return failure(member, path, messageOf(error));
      }
    }
    const sum = Object.values(scores).reduce((total, one) => total + one, 0);
    return same === undefined ? { kind: 'scored', scores, sum } : { kind: 'same', by: same };
  }

  for (const [number, contest] of task.contests.entries()) {
    scored.verdicts.push(await score(contest, number));
    if (scored.late !== undefined) break;
  }
  return scored;
}
