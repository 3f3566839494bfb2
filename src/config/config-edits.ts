// Changes to a config's text that keep the comments around them.
import {
  applyEdits,
  findNodeAtLocation,
  findNodeAtOffset,
  modify,
  parseTree,
  visit,
  type JSONPath,
} from 'jsonc-parser';
import { VERSION } from './config-format.js';

const lineEndOf = (text: string): string => (text.includes('\r\n') ? '\r\n' : '\n');

export function withValue(text: string, path: JSONPath, value: unknown): string {
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const insertSpaces = !indent.startsWith('\t');
  const formattingOptions = { insertSpaces, tabSize: insertSpaces ? indent.length : 4, eol: lineEndOf(text) };
  return applyEdits(text, modify(text, path, value, { formattingOptions }));
}

/** Not by `modify`, which takes the neighbours' comments along and breaks a list that is written on one line. */
export function withoutValue(text: string, path: JSONPath): string {
  const root = parseTree(text);
  const value = root && findNodeAtLocation(root, path);
  if (!value) return text;
  const node = value.parent?.type === 'property' ? value.parent : value;
  const { offset, length } = node;
  let [head, tail] = [text.slice(0, offset), text.slice(offset + length)];
  const without = (part: string, index: number): string => part.slice(0, index) + part.slice(index + 1);
  const separators: number[] = [];
  visit(
    text,
    { onSeparator: (letter, at) => void (letter === ',' && separators.push(at)) },
    { allowTrailingComma: true },
  );
  const commas = separators.filter((at) => findNodeAtOffset(root, at) === node.parent);
  const comma = commas.find((at) => at > offset) ?? commas.at(-1);
  if (comma !== undefined && comma > offset) tail = without(tail, comma - offset - length);
  else if (comma !== undefined) head = without(head, comma);
  if (/^[ \t]*\r?\n/.test(tail)) head = head.replace(/\r?\n[ \t]*$/, '');
  return head + tail;
}

/** The text with a version and a list of pairs, which a new or hand-written file may lack. */
export function withOutline(text: string): string {
  const root = parseTree(text);
  if (!root) {
    const outline = JSON.stringify({ version: VERSION, pairs: [] }, undefined, 2);
    return `${text.trimEnd()}${`\n${outline}\n`.replaceAll('\n', lineEndOf(text))}`.trimStart();
  }
  const versioned = findNodeAtLocation(root, ['version']) ? text : withValue(text, ['version'], VERSION);
  return findNodeAtLocation(root, ['pairs']) ? versioned : withValue(versioned, ['pairs'], []);
}
