import type { ComparedFile } from '../model/comparator.js';
import type { Mode } from '../model/options/options.js';
import type { Failed } from '../model/verdict.js';
import type { Answers, Hook } from './asking.js';
import type { Surroundings } from './group-context.js';
import type { Selected } from './selection.js';

export type FileFacts = Omit<ComparedFile, 'read' | 'hash' | 'birthtimeMs'> & { knownHash?: string; bornMs?: number };

/** What each matching plugin is asked about one path. */
export interface Question {
  path: string;
  /** The hook's arguments before its context. */
  files: (FileFacts | FileFacts[])[];
  context?: { group?: string; stamp?: string };
  base?: Uint8Array;
}

export interface Answered<H extends Hook> {
  kind: 'answered';
  /** Each with the index of its plugin. */
  answers: [plugin: number, answer: Answers[H]][];
}

/** `unread` names the files whose heads a `group` hook asked for. It is to be asked again once those are read. */
export type Reply<H extends Hook> = Answered<H> | (Failed & { plugin?: number }) | { kind: 'unread'; paths: string[] };

export interface Terms {
  mode: Mode;
  granularityMs: number;
  timeoutMs: number;
  /** For `group`. */
  surroundings?: Surroundings;
}

export interface Asking extends Terms {
  hook: Hook;
  questions: Question[];
  /** Those that have the hook. One with an `error` is not asked, and fails the files that it matches. */
  plugins: Selected[];
  library: string;
  /**
   * For the main thread to tell who hangs or ends the thread: which plugin is being asked which question, and 1 while
   * that plugin is still loading, which does not count as its time.
   */
  turn: Int32Array;
}

export interface Replies<H extends Hook = Hook> {
  /** Fewer than the questions if a plugin ran out of time, which is then the last reply. */
  replies: Reply<H>[];
  late?: number;
}
