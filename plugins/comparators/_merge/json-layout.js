// Takes JSON apart into values and the white space and comments around them, so that no character is lost.

const COMMENT = /\/\/[^\r\n]*|\/\*[^]*?\*\//g;
const STRING_OR_COMMENT = new RegExp(`"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"|${COMMENT.source}`, 'g');

/** The comments in a piece of JSON, however they are indented. */
export function commentsIn(text) {
  if (!text.includes('/')) return [];
  const found = text.match(STRING_OR_COMMENT) ?? [];
  return found.filter((one) => one.startsWith('/')).map((comment) => comment.replace(/\s+/g, ' ').trim());
}

const withoutComments = (text) => text.replace(COMMENT, (comment) => '/'.repeat(comment.length));

/** By its digits, since two integers beyond 2^53 may be one JavaScript number. */
function exactNumber(text) {
  const [, sign, whole, fraction = '', exponent = '0'] = /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text);
  const digits = (whole + fraction).replace(/^0+/, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  const power = BigInt(exponent) + BigInt(digits.length - end - fraction.length);
  return end === 0 ? `${sign}0` : `${sign}${digits.slice(0, end)}e${power}`;
}

/** A text that is equal for equal values, however they are spelled. */
function canonical(node, text) {
  const inner = () => node.children.map((child) => canonical(child, text));
  if (node.type === 'object') return `{${inner().sort()}}`;
  if (node.type === 'array') return `[${inner()}]`;
  if (node.type === 'property') return inner().join(':');
  if (node.type === 'number') return exactNumber(text.slice(node.offset, node.offset + node.length));
  return JSON.stringify(node.value);
}

function hasDuplicateKeys({ type, children = [] }) {
  if (type === 'object' && new Set(children.map((member) => member.children[0].value)).size < children.length)
    return true;
  return children.some(hasDuplicateKeys);
}

/**
 * Splits what lies between two members, or a member and a brace. `beside` are the comments that end the line of what
 * came before, `gap` is white space, and `above` are the comments that lead up to what comes next.
 */
function splitBetween(text) {
  const masked = withoutComments(text);
  const comma = masked.indexOf(',');
  const lineEnd = masked.indexOf('\n', comma + 1);
  const gapStart = comma + 1 + (lineEnd < 0 ? 0 : masked.slice(comma + 1, lineEnd).trimEnd().length);
  const above = text.slice(gapStart).trimStart();
  return {
    hasComma: comma >= 0,
    beforeComma: text.slice(0, Math.max(comma, 0)),
    beside: text.slice(comma + 1, gapStart),
    gap: text.slice(gapStart, text.length - above.length),
    above,
  };
}

const endOf = ({ offset, length }) => offset + length;

/** What an object does not show, such as the gap after a comma when it has one member, is undefined. */
function layoutOf(node, text) {
  const starts = [node.offset + 1, ...node.children.map(endOf)];
  const betweens = starts.map((start, at) =>
    splitBetween(text.slice(start, node.children[at]?.offset ?? endOf(node) - 1)),
  );
  const members = node.children.map(({ children: [key, value] }, at) => [
    key.value,
    {
      gap: at === 0 ? undefined : betweens[at].gap,
      above: betweens[at].above,
      key: text.slice(key.offset, value.offset),
      value: valueOf(value, text),
      beforeComma: betweens[at + 1].beforeComma,
      beside: betweens[at + 1].beside,
    },
  ]);
  const [first, last] = [betweens[0], betweens.at(-1)];
  const gaps =
    members.length === 0
      ? { emptyGap: first.gap }
      : { firstGap: first.gap, lastGap: last.gap, hasLastComma: last.hasComma };
  return { members: new Map(members), besideBrace: first.beside, lastComments: last.above, ...gaps };
}

function valueOf(node, text) {
  const own = text.slice(node.offset, endOf(node));
  return {
    text: own,
    meaning: () => JSON.stringify([canonical(node, text), commentsIn(own).sort()]),
    layout: node.type === 'object' ? () => layoutOf(node, text) : undefined,
  };
}

/** The top value with the text before and after it. Nothing if the text does not parse, or has a key twice. */
export async function parseJson(text) {
  const { parseTree } = await import('jsonc-parser');
  const errors = [];
  const top = parseTree(text, errors, { allowTrailingComma: true });
  if (!top || errors.length > 0 || hasDuplicateKeys(top)) return undefined;
  return { before: text.slice(0, top.offset), value: valueOf(top, text), after: text.slice(endOf(top)) };
}

/** One level of indentation, as the first member of the top object has it. */
export function indentOf({ value }) {
  return /\n([ \t]+)$/.exec(value.layout?.().firstGap ?? '')?.[1];
}

/** Whether more text on the same line would become part of a comment. */
export function endsInLineComment(text) {
  const last = [...text.matchAll(COMMENT)].at(-1);
  return last !== undefined && last[0].startsWith('//') && last.index + last[0].length === text.length;
}
