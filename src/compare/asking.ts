import { inspect } from 'node:util';
import type { Answer, Claim } from '../model/comparator.js';
import { isInnerPath } from '../model/path.js';

/** What each hook's answer becomes. */
export interface Answers {
  compare: Answer;
  keep: number;
  merge: Uint8Array | undefined;
  group: Claim | false | undefined;
  fingerprint: string | undefined;
  groupFingerprint: string | undefined;
  rescue: Record<string, Uint8Array> | undefined;
}

export type Hook = keyof Answers;

const ROLES: unknown[] = [undefined, 'local', 'object', 'cache'];

function refuse(answer: unknown, wanted: string): never {
  const shown = inspect(answer, { depth: 0, maxStringLength: 40, breakLength: Infinity });
  throw new TypeError(`it answered ${shown}, which is ${wanted}`);
}

function weighed(answer: unknown, weight: number, wanted: string): number {
  // Adding zero turns a negative zero into a plain one.
  return typeof answer === 'number' && Number.isFinite(answer * weight) ? answer * weight + 0 : refuse(answer, wanted);
}

function bytesOf(answer: unknown): Uint8Array {
  if (typeof answer === 'string') return new TextEncoder().encode(answer);
  return answer instanceof Uint8Array ? new Uint8Array(answer) : refuse(answer, 'neither text nor bytes');
}

function membershipOf(answer: unknown): Answers['group'] {
  if (answer === false) return false;
  if (answer === undefined || answer === null || answer === '') return undefined;
  const { key, role, companions = [], required } = (typeof answer === 'string' ? { key: answer } : answer) as Claim;
  if (typeof key !== 'string' || key === '') refuse(answer, 'no key');
  if (!ROLES.includes(role)) refuse(role, 'no role');
  if (!Array.isArray(companions) || !companions.every(isInnerPath)) refuse(companions, 'no list of paths in the root');
  return { key, role, companions, ...(required === true && { required }) };
}

function filesOf(answer: unknown): Record<string, Uint8Array> {
  if (typeof answer !== 'object' || Array.isArray(answer)) refuse(answer, 'no object of paths and their contents');
  return Object.fromEntries(Object.entries(answer as object).map(([path, content]) => [path, bytesOf(content)]));
}

const textOf = (answer: unknown): string => (typeof answer === 'string' ? answer : refuse(answer, 'no text'));

const optional =
  <T>(take: (answer: unknown) => T) =>
  (answer: unknown): T | undefined =>
    answer === undefined || answer === null ? undefined : take(answer);

/** Checks a hook's answer, and weighs a score. Throws an error that says what is wrong with it. */
export const ACCEPT: { [H in Hook]: (answer: unknown, weight: number) => Answers[H] } = {
  compare: (answer, weight) =>
    answer === 'same' ? answer : weighed(answer, weight, "neither a finite number nor 'same'"),
  keep: (answer, weight) => weighed(answer, weight, 'no finite number'),
  merge: optional(bytesOf),
  group: membershipOf,
  fingerprint: optional(textOf),
  groupFingerprint: optional(textOf),
  rescue: optional(filesOf),
};
