// The far side is not trusted. Whatever it says is checked here before a name, a mode or a code from it is acted on.

import { sep } from 'node:path';
import { isSignature } from '../../disk/delta/signature.js';
import type { Entry } from '../../model/entry.js';
import { kindOf, metadataOf, textOf } from '../../model/metadata.js';
import { isAsideFolder, isTemporary, OWN_FOLDER } from '../../model/path.js';
import { MARKER_FORMAT } from '../../model/root/status.js';

type Test = (value: unknown) => boolean;

const text: Test = (value) => typeof value === 'string';
const number: Test = (value) => Number.isFinite(value);
const amount: Test = (value) => Number.isFinite(value) && (value as number) >= 0;
const flag: Test = (value) => typeof value === 'boolean';
const matching =
  (form: RegExp): Test =>
  (value) =>
    text(value) && form.test(value as string);
const maybe =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
const oneOf =
  (...tests: Test[]): Test =>
  (value) =>
    tests.some((test) => test(value));
const each =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
const mapOf =
  (key: Test, test: Test): Test =>
  (value) =>
    value instanceof Map && [...value].every(([one, other]) => key(one) && test(other));
function shaped(fields: Record<string, Test>): Test {
  const tests = Object.entries(fields);
  return (value) =>
    typeof value === 'object' &&
    value !== null &&
    tests.every(([key, test]) => test((value as Record<string, unknown>)[key]));
}

const name = matching(/^(?!\.\.?$)[^/\0]+$/);
/** On Windows a backslash separates too. Such a name is only ever listed, and the planner refuses it. */
const path: Test = (value) =>
  value === '' ||
  (text(value) &&
    (value as string).split('/').every(name) &&
    !(sep === '\\' && /(^|[/\\])\.\.([/\\]|$)/.test(value as string)));
const absolute = matching(/^\/[^\0]*$/);
/** A code of SQLite's would have this side set its history aside. */
const code = matching(/^(?!SQLITE)[A-Z][A-Z\d_]*$/);
const cause = shaped({ code, message: text });

const id: Test = (value) => matching(/^\d{1,10}$/)(value) && Number(value) < 2 ** 32 - 1;
const base64 = matching(/^[A-Za-z\d+/]*={0,2}$/);
// eslint-disable-next-line no-control-regex -- a name is any bytes but zero
const attributeName = matching(/^[\u0001-\u00ff]{1,255}$/);
/** Only in the one form that this side would write, which has no value outside its own kinds. */
const metadata: Test = (value) => {
  const read = metadataOf(value as string);
  return (
    textOf(read) === value &&
    shaped({ user: maybe(amount), link: maybe(shaped({ id: text, count: amount })) })(read) &&
    (!read.kinds.includes('owners') || (read.values.has('uid') && read.values.has('gid'))) &&
    [...read.values].every(([key, one]) => attributeName(key) && (kindOf(key) === 'owners' ? id(one) : base64(one)))
  );
};

const stamps = shaped({
  kind: matching(/^(file|folder|link|ignored|special|unknown)$/),
  ...{ size: amount, mtimeMs: number, ctimeMs: number, inode: number, allocated: maybe(amount) },
  mode: (value) => Number.isInteger(value) && (value as number) >= 0 && (value as number) <= 0o777,
  ...{ content: maybe(text), cause: maybe(cause), note: maybe(cause) },
  ...{ metadata: maybe(metadata), unstored: (value: unknown) => value === undefined },
});
const entry: Test = (value) => stamps(value) && (name((value as Entry).name) || (value as Entry).kind === 'unknown');
const listed: Test = (value) => {
  const { name: own, kind } = value as Entry;
  return (
    stamps(value) &&
    name(own) &&
    (kind === 'ignored' || (own !== OWN_FOLDER && !isTemporary(own) && !isAsideFolder(own)))
  );
};
const failure = oneOf(
  shaped({ status: matching(/^(stale|cancelled|offline)$/) }),
  shaped({ status: matching(/^failed$/), code, message: text }),
);
const volume = shaped({
  ...{ type: number, mountedAs: text, granularityMs: amount, longestName: amount, maxFileSize: amount, names: text },
  ...Object.fromEntries(
    ['caseSensitive', 'links', 'modes', 'times', 'holes', 'stableIds', 'remote', 'shared', 'removes'].map((key) => [
      key,
      flag,
    ]),
  ),
});
const space = shaped({ free: amount, total: amount, block: amount });
/** An id becomes part of a file's name in the other root. One of a later format is refused before it is used. */
const marker = oneOf(
  shaped({ version: (value) => number(value) && (value as number) > MARKER_FORMAT, id: maybe(matching(/^[\w-]+$/)) }),
  shaped({
    id: matching(/^[\w-]+$/),
    partners: (value) => shaped({})(value) && Object.values(value as object).every(Number.isSafeInteger),
  }),
);
const versions = each(shaped({ run: text, path, place: path, entry }));
const written = shaped({
  ...{ id: text, label: text, folder: path, sign: text, glob: text },
  reading: shaped({ parts: each(text), loose: each(text), reasons: each(text) }),
});

const ANSWERS = {
  status: oneOf(
    shaped({
      present: (value) => value === false,
      path: absolute,
      missing: flag,
      reason: text,
      halt: (value) => value === undefined,
    }),
    shaped({
      ...{
        present: (value: unknown) => value === true,
        path: absolute,
        file: maybe(name),
        device: number,
        inode: number,
        volume,
        marker: maybe(marker),
        unfinished: maybe(each(text)),
      },
      ...{ mountPoint: maybe(absolute), trash: absolute, longestPath: amount, ownPaths: each(absolute) },
    }),
  ),
  prepare: shaped({ marker: maybe(marker), unfinished: maybe(each(text)) }),
  volume,
  space,
  sizes: mapOf(path, amount),
  survey: shaped({ differing: each(path), renames: each(each(path)), parts: maybe(mapOf(path, each(amount))) }),
  list: each(shaped({ path, entries: each(listed), leftovers: each(name), omitted: maybe(text) })),
  inspect: each(
    shaped({ path, entry: maybe(entry), bornMs: maybe(number), head: maybe((value) => value instanceof Uint8Array) }),
  ),
  hash: each(
    oneOf(shaped({ hash: matching(/^[\da-f]{64}$/) }), (value) => cause(value) && !('hash' in (value as object))),
  ),
  sign: mapOf(amount, isSignature),
  chunk: each(
    (part) =>
      part instanceof Uint8Array ||
      ('entry' in (part as object)
        ? entry((part as { entry: unknown }).entry)
        : 'status' in (part as object)
          ? failure(part)
          : true),
  ),
  stage: mapOf(amount, entry),
  check: shaped({ isOnline: flag, failures: mapOf(amount, failure) }),
  commit: shaped({
    outcomes: each(
      oneOf(
        failure,
        shaped({
          status: matching(/^done$/),
          entry: maybe(entry),
          origin: maybe(entry),
          kept: maybe(path),
          oldMetadata: maybe(metadata),
        }),
      ),
    ),
    unflushed: maybe(cause),
  }),
  hint: oneOf(
    shaped({ type: matching(/^paths$/), paths: each(path) }),
    shaped({ type: matching(/^(lost|blind)$/), reason: maybe(text) }),
  ),
  // What `search` answers.
  ignoreFiles: shaped({
    folders: each(path),
    files: mapOf(path, oneOf(each(shaped({ line: text, where: text })), shaped({ file: text, cause: text }))),
  }),
  inventory: each(shaped({ path, kind: text, size: amount, mtimeMs: number })),
  nearMisses: each(shaped({ pattern: written, path })),
  unmatched: each(text),
  uncovered: each(maybe(path)),
  linksInto: each(flag),
  mountedTwice: maybe(each(path)),
  // What a trash answers.
  versions,
  prune: versions,
  keepFor: () => true,
  size: amount,
};

export type AnswerKind = keyof typeof ANSWERS;

export function isAnswer(kind: AnswerKind, value: unknown): boolean {
  try {
    return ANSWERS[kind](value);
  } catch {
    return false;
  }
}

/** The error of a call that failed, with nothing in it but a code and a message. */
export function errorOf(reply: { code?: unknown; message?: unknown; path?: unknown }): Error {
  const own = code(reply.code) && reply.code !== 'ERROR' && reply.code !== 'USAGE' ? reply.code : 'AGENT_FAILED';
  return Object.assign(new Error(String(reply.message).slice(0, 10_000)), { code: own });
}
