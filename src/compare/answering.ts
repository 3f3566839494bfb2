import type { BaseFile, ComparedFile } from '../model/comparator.js';
import { hashBytes } from '../model/hash.js';
import { messageOf } from '../model/report/problem.js';
import { ACCEPT, type Hook } from './asking.js';
import { matcherOf } from './description.js';
import { failure, stackOf, TIMED_OUT } from './failure.js';
import { groupContextOf } from './group-context.js';
import { loadPlugin } from './loading.js';
import type { Answered, Asking, FileFacts, Question, Replies, Reply } from './questions.js';
import type { Selected } from './selection.js';

/** How a plugin's thread gets at a file of this machine. */
export interface FileAccess {
  read(path: string): Buffer;
  hash(path: string): string;
  bornMs(path: string): number;
}

function readerOf(bytes: () => Buffer): ComparedFile['read'] {
  const read = (encoding?: BufferEncoding): Buffer | string => (encoding ? bytes().toString(encoding) : bytes());
  return ((encoding?: BufferEncoding) => Promise.resolve(encoding).then(read)) as ComparedFile['read'];
}

export function fileInMemory(path: string, bytes: Uint8Array): BaseFile {
  const hash = (): Promise<string> => Promise.resolve(hashBytes(bytes));
  return Object.freeze({ path, size: bytes.length, read: readerOf(() => Buffer.from(bytes)), hash });
}

function comparedFile({ knownHash, bornMs, ...facts }: FileFacts, access: FileAccess): ComparedFile {
  const path = facts.absolutePath;
  // Frozen, since all plugins get the same objects.
  return Object.freeze({
    ...facts,
    get birthtimeMs() {
      return bornMs ?? access.bornMs(path);
    },
    read: readerOf(() => access.read(path)),
    hash: () => Promise.resolve().then(() => (knownHash ??= access.hash(path))),
  });
}

async function askInTime(
  plugin: Selected,
  task: Asking,
  argumentsWith: (signal: AbortSignal) => unknown[],
): Promise<unknown> {
  const loaded = (await loadPlugin({ file: plugin.file, library: task.library })) as unknown as Record<
    Hook,
    (...all: unknown[]) => unknown
  >;
  Atomics.store(task.turn, 1, 0);
  const deadline = new AbortController();
  const answer = loaded[task.hook](...argumentsWith(deadline.signal));
  if (typeof (answer as Partial<Promise<unknown>> | undefined)?.then !== 'function') return answer;
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => (reject(new Error(TIMED_OUT)), deadline.abort()), Math.min(task.timeoutMs, 2 ** 31 - 1));
  });
  return Promise.race([answer, late]).finally(() => clearTimeout(timer));
}

/** Puts each question to the plugins that match its path. The first that merges a file is the last to be asked. */
export async function answerQuestions(task: Asking, access: FileAccess): Promise<Replies> {
  const { hook, plugins, mode, granularityMs, surroundings, turn } = task;
  const matchers = plugins.map(matcherOf);
  const all: Replies = { replies: [] };

  async function reply({ path, files, context, base }: Question, number: number): Promise<Reply<Hook>> {
    const given = files.map((one) =>
      Array.isArray(one) ? one.map((file) => comparedFile(file, access)) : comparedFile(one, access),
    );
    const more = { mode, granularityMs, ...context, ...(base && { base: fileInMemory(path, base) }) };
    const [answers, unread]: [Answered<Hook>['answers'], string[]] = [[], []];
    for (const [index, plugin] of plugins.entries()) {
      if (!matchers[index]?.(path)) continue;
      const { options, weight, error } = plugin;
      if (error !== undefined) return { ...failure(plugin, path, error), plugin: index };
      Atomics.store(turn, 1, 1);
      Atomics.store(turn, 0, number * plugins.length + index);
      try {
        const answer = await askInTime(plugin, task, (signal) =>
          surroundings
            ? [path, groupContextOf(options, surroundings, (wanted) => unread.push(wanted))]
            : [...given, { options, signal, ...more }],
        );
        answers.push([index, ACCEPT[hook](answer, weight)]);
        if (hook === 'merge' && answers.at(-1)?.[1]) break;
      } catch (thrown) {
        if (messageOf(thrown) === TIMED_OUT) all.late = index;
        else if (unread.length > 0) break;
        return { ...failure(plugin, path, messageOf(thrown), stackOf(thrown)), plugin: index };
      }
    }
    return unread.length > 0 ? { kind: 'unread', paths: unread } : { kind: 'answered', answers };
  }

  for (const [number, question] of task.questions.entries()) {
    all.replies.push(await reply(question, number));
    if (all.late !== undefined) break;
  }
  return all;
}
