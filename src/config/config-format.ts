import { getNodeValue, parseTree, printParseErrorCode, type Node, type ParseError } from 'jsonc-parser';
import { isAbsolute, resolve } from 'node:path';
import { isSurelyAddress, readLocation, refuseAddress } from '../model/options/address.js';
import { OPTION_NAMES, OPTIONS, type SavedPair } from '../model/options/options.js';
import { readOption, toSettings } from '../model/options/settings.js';
import { factOf } from '../model/report/advice.js';
import { UsageError } from '../model/report/problem.js';
import { onSides } from '../model/side.js';
import { checkName } from './pair-name.js';
import { expandTilde, foldersKey, isPath, isSide, withAbsolutePaths } from './pair-paths.js';
import { didYouMean } from './spelling.js';

export const VERSION = 1;

const SAVED_OPTIONS = OPTION_NAMES.filter((name) => !OPTIONS[name].once);
const ONCE_OPTIONS: string[] = OPTION_NAMES.filter((name) => OPTIONS[name].once);
const PAIR_KEYS = ['name', 'source', 'destination', 'cwd', 'enabled', ...SAVED_OPTIONS];

const BACKSLASH_ADVICE = 'Write each \\ of a path as \\\\ or as /.';
const SYNTAX_FAULTS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'This is not JSON. Names and text need straight double quotes.',
  InvalidNumberFormat: 'This is not a number.',
  PropertyNameExpected: 'A name in double quotes is missing.',
  ValueExpected: 'A value is missing.',
  ColonExpected: 'A colon is missing.',
  CommaExpected: 'A comma is missing before this.',
  CloseBraceExpected: 'A closing } is missing.',
  CloseBracketExpected: 'A closing ] is missing.',
  EndOfFileExpected: 'There is more after the last closing bracket.',
  UnexpectedEndOfComment: 'This comment is never closed.',
  UnexpectedEndOfString: 'This text has no closing quote.',
  InvalidUnicode: `This text has a wrong escape. ${BACKSLASH_ADVICE}`,
  InvalidEscapeCharacter: `This text has a wrong escape. ${BACKSLASH_ADVICE}`,
  InvalidCharacter: 'This text holds a raw tab or control character.',
};

class Fault extends Error {
  constructor(
    readonly at: { offset: number },
    message: string,
  ) {
    super(message);
  }
}

function membersOf(node: Node, what: string, keys: readonly string[]): Map<string, Node> {
  if (node.type !== 'object') throw new Fault(node, `${what} must be an object, in { }.`);
  const members = new Map<string, Node>();
  for (const property of node.children ?? []) {
    const [name, value] = property.children as [Node, Node];
    const key = name.value as string;
    if (ONCE_OPTIONS.includes(key)) throw new Fault(name, `"${key}" holds for one run and cannot be saved.`);
    if (!keys.includes(key)) throw new Fault(name, `There is no key "${key}" here.${didYouMean(key, keys)}`);
    if (members.has(key)) throw new Fault(name, `"${key}" is given twice.`);
    members.set(key, value);
  }
  return members;
}

function checkPaths(key: string, node: Node, hasCwd: boolean): void {
  for (const item of node.type === 'array' ? (node.children ?? []) : [node]) {
    const text: unknown = item.value;
    if (typeof text !== 'string' || !isPath(key, text)) continue;
    // "C:\temp\new" is valid JSON, with a tab and a line break in it.
    if (/^[a-z]:.*\p{Cc}/isu.test(text)) throw new Fault(item, `"${key}" holds an escape. ${BACKSLASH_ADVICE}`);
    if (isSide(key) && (!hasCwd || isSurelyAddress(text)) && readLocation(text, key) !== undefined) continue;
    refuseAddress(text, key);
    if (isAbsolute(expandTilde(text)) || (hasCwd && key !== 'cwd')) continue;
    const advice =
      key === 'cwd' ? 'Write it in full.' : 'Write it in full, start it with ~/, or give the pair a "cwd".';
    throw new Fault(item, `"${key}" is the relative path ${JSON.stringify(text)}. ${advice}`);
  }
}

function readPair(node: Node, earlier: readonly SavedPair[]): SavedPair {
  const members = membersOf(node, 'A pair', PAIR_KEYS);
  const missing = ['name', 'source', 'destination'].find((key) => !members.has(key));
  if (missing) throw new Fault(node, `This pair has no "${missing}".`);
  for (const [key, value] of members) {
    if (key === 'enabled' && value.type !== 'boolean') throw new Fault(value, '"enabled" takes true or false.');
    if (key === 'cwd' && value.type !== 'string') throw new Fault(value, '"cwd" takes a path.');
  }
  const written = getNodeValue(node) as SavedPair;
  try {
    for (const [key, value] of members) checkPaths(key, value, members.has('cwd'));
    checkName(
      written.name,
      earlier.map(({ name }) => name),
    );
    // One by one, since `toSettings` takes null for the default.
    for (const name of SAVED_OPTIONS) if (members.has(name)) readOption(name, written[name as keyof SavedPair]);
    const cwd = written.cwd && expandTilde(written.cwd);
    // Beside a `cwd`, `name:rest` is a folder in it, even while that is away.
    const isRelative = (text: unknown): text is string =>
      !!cwd && typeof text === 'string' && /^[^~]*:/.test(text) && !isSurelyAddress(text);
    const folders = onSides((side) => (isRelative(written[side]) ? resolve(cwd ?? '', written[side]) : written[side]));
    const pair = withAbsolutePaths({ ...written, ...folders }, cwd);
    toSettings(pair);
    const twin = earlier.find((other) => foldersKey(other) === foldersKey(pair));
    if (twin) throw new Fault(node, `These two folders are already the pair "${twin.name}".`);
    return pair;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const key = error.option ?? '';
    const message =
      error.advice?.code === 'wrong-value' ? factOf({ ...error.advice, flag: `"${key}"` }) : error.message;
    throw new Fault(members.get(key) ?? node, message);
  }
}

function checkVersion(root: Node): void {
  const version = root.children?.find((property) => property.children?.[0]?.value === 'version')?.children?.[1];
  if (version === undefined || version.value === VERSION) return;
  if (version.type !== 'number' || version.value < VERSION)
    throw new Fault(version, `"version" must be the number ${VERSION}.`);
  throw new Fault(version, `Version ${version.value} was written by a newer twinfold. Update twinfold to use it.`);
}

function readPairs(text: string): SavedPair[] {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors[0]) throw new Fault(errors[0], SYNTAX_FAULTS[printParseErrorCode(errors[0].error)] ?? 'This is not JSON.');
  if (root === undefined) return [];
  // First, because a newer version may well have keys that this one does not know.
  checkVersion(root);
  const list = membersOf(root, 'The whole file', ['version', 'pairs']).get('pairs');
  if (list && list.type !== 'array') throw new Fault(list, '"pairs" must be a list, in [ ].');
  const pairs: SavedPair[] = [];
  for (const node of list?.children ?? []) pairs.push(readPair(node, pairs));
  return pairs;
}

/** The pairs in a config's text, checked, with absolute paths. A `UsageError` gives file, line, column and cause. */
export function parseConfig(file: string, text: string): SavedPair[] {
  try {
    return readPairs(text);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    const lines = text.slice(0, error.at.offset).split(/\r\n|\r|\n/);
    throw new UsageError(`${file}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}: ${error.message}`);
  }
}
