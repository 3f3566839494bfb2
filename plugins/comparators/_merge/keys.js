import { decodeText, encodeLike, threeWay, withAnyLineEnds } from './encoding.js';
import { commentsIn, endsInLineComment, indentOf, parseJson } from './json-layout.js';

// Each `three` below holds a thing as the base, the source and the destination have it.

class Conflict extends Error {}

const pluck = (three, name) => three.map((one) => one?.[name]);

/** Formatting never conflicts. A side that does not show it has not changed it. */
const mergeFormat = (three) => threeWay(three, (one) => one ?? three[0]);

/** The text of the side that changed the meaning, or else of the side that changed the spelling. */
function mergeByMeaning(texts, [base, source, destination]) {
  if (source === destination) return mergeFormat(texts);
  if (source !== base && destination !== base) throw new Conflict();
  return texts[source === base ? 2 : 1];
}

function mergeComments(texts) {
  const meanings = texts.map((text) => (text === undefined ? text : JSON.stringify(commentsIn(text))));
  return mergeByMeaning(texts, meanings);
}

function mergeValues(three) {
  const texts = pluck(three, 'text');
  if (new Set(texts).size < 3) return mergeFormat(texts);
  if (three.every((value) => value?.layout)) return mergeObjects(three.map((value) => value.layout()));
  const meanings = three.map((value) => value?.meaning());
  return mergeByMeaning(texts, meanings);
}

function meaningOf({ above, key, value, beforeComma, beside }) {
  return JSON.stringify([value.meaning(), [above, key, beforeComma, beside].flatMap(commentsIn)]);
}

/** Whether a key stays. Only a member that the other side left alone may be deleted. */
function stays([base, source, destination]) {
  if (!base || (source && destination)) return true;
  const left = source ?? destination;
  if (left && meaningOf(left) !== meaningOf(base)) throw new Conflict();
  return false;
}

/** The order of the side that changed it. A key that only the other side has comes before the same key as there. */
function mergeOrder(three) {
  const [base, source, destination] = three;
  const old = new Set(base);
  const orders = three.map((keys) => JSON.stringify(keys.filter((key) => old.has(key))));
  if (new Set(orders).size === 3) throw new Conflict();
  // A side that has every key leads, so that merging a result again leaves it as it is.
  const isComplete = (keys) => keys.length === new Set([...source, ...destination]).size;
  const sourceLeads =
    orders[1] === orders[2] ? isComplete(source) || !isComplete(destination) : orders[2] === orders[0];
  const [leading, other] = sourceLeads ? [source, destination] : [destination, source];
  const [inLeading, before, last] = [new Set(leading), new Map(), []];
  for (const key of other) {
    if (inLeading.has(key)) before.set(key, last.splice(0));
    else last.push(key);
  }
  return [...leading.flatMap((key) => [...(before.get(key) ?? []), key]), ...last];
}

function mergeObjects(three) {
  const maps = pluck(three, 'members');
  const membersAt = (key) => maps.map((members) => members.get(key));
  const staying = new Set([...maps[1].keys(), ...maps[2].keys()].filter((key) => stays(membersAt(key))));
  const keys = mergeOrder(maps.map((members) => [...members.keys()].filter((key) => staying.has(key))));
  const format = (name) => mergeFormat(pluck(three, name));
  const firstGap = format('firstGap');
  const isTall = (gap) => gap?.includes('\n');
  // A side that has the object on one line cannot say how its members are spaced on several, nor the reverse.
  const fits = three.map((layout) => isTall(layout.firstGap) === isTall(firstGap));

  const parts = ['{'];
  let beside = mergeComments(pluck(three, 'besideBrace'));
  const addAfterComments = (gap) => {
    if (endsInLineComment(beside) && !/^[ \t]*[\r\n]/.test(gap)) throw new Conflict();
    parts.push(beside, gap);
  };
  for (const [at, name] of keys.entries()) {
    const members = membersAt(name);
    const [above, key, beforeComma] = ['above', 'key', 'beforeComma'].map((part) =>
      mergeComments(pluck(members, part)),
    );
    const usualGap = isTall(firstGap) ? firstGap.slice(firstGap.lastIndexOf('\n')) : key.endsWith(' ') ? ' ' : '';
    const gaps = pluck(members, 'gap').map((gap, side) => (fits[side] ? gap : undefined));
    addAfterComments(at === 0 ? firstGap : (mergeFormat(gaps) ?? usualGap));
    parts.push(above, key, mergeValues(pluck(members, 'value')));
    if (at < keys.length - 1 || format('hasLastComma')) parts.push(beforeComma, ',');
    else if (beforeComma.trim() !== '') throw new Conflict();
    beside = mergeComments(pluck(members, 'beside'));
  }
  const lastComments = mergeComments(pluck(three, 'lastComments'));
  const emptyGap = format('emptyGap') ?? (beside + lastComments === '' ? '' : format('lastGap'));
  addAfterComments(keys.length > 0 ? format('lastGap') : emptyGap);
  return `${parts.join('')}${lastComments}}`;
}

/** Gives all three the indentation of the side that changed it, so that the other side's new lines get it too. */
async function parseAlike(texts) {
  const documents = await Promise.all(texts.map(parseJson));
  if (documents.includes(undefined)) return undefined;
  const indents = documents.map(indentOf);
  const wanted = mergeFormat(indents);
  const reindented = (text, indent) =>
    text.replace(new RegExp(`(?<=\\n)(?:${indent})+`, 'g'), (all) => wanted.repeat(all.length / indent.length));
  return Promise.all(
    indents.map((indent, side) =>
      indent === undefined || indent === wanted ? documents[side] : parseJson(reindented(texts[side], indent)),
    ),
  );
}

async function mergeDocuments(texts) {
  try {
    const three = await parseAlike(texts);
    if (!three) return undefined;
    const [before, after] = ['before', 'after'].map((part) => mergeComments(pluck(three, part)));
    return before + mergeValues(pluck(three, 'value')) + after;
  } catch (error) {
    // The latter is nesting too deep for the stack.
    if (error instanceof Conflict || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The two edits of a JSON file in one, or nothing if they change one key differently or a file does not parse. */
export async function mergeJson(base, source, destination) {
  const decoded = [base, source, destination].map(decodeText);
  if (decoded.includes(undefined)) return undefined;
  const [old, ours, theirs] = pluck(decoded, 'text');
  const merge = (...edits) => withAnyLineEnds([old, ...edits], mergeDocuments);
  const text = await merge(ours, theirs);
  if (text === undefined) return undefined;
  // A run may stop after writing one side. A comment that now belongs to another key would then be added twice.
  const isStable = (await merge(text, theirs)) === text && (await merge(ours, text)) === text;
  return isStable ? encodeLike(decoded, text) : undefined;
}
