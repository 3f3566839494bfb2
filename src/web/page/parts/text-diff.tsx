import { diffLines } from 'diff';
import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import { counted, printable } from '../words.js';

interface Line {
  number: number;
  text: string;
}

type Row = { left?: Line; right?: Line; differs: boolean } | { gap: string };

const CONTEXT = 3;
const MOST_ROWS = 2000;
const PATIENCE_MS = 1500;

const linesOf = (text: string): string[] => text.replace(/\r?\n$/, '').split(/\r?\n/);

function rowsOf(left: string, right: string): Row[] {
  const parts = diffLines(left, right, { timeout: PATIENCE_MS, stripTrailingCr: true, ignoreNewlineAtEof: true }) ?? [
    { value: left, removed: true, added: false },
    { value: right, removed: false, added: true },
  ];
  const rows: Row[] = [];
  const count = { left: 0, right: 0 };
  let [removed, added]: [Line[], Line[]] = [[], []];
  const flush = (): void => {
    for (let at = 0; at < Math.max(removed.length, added.length); at++)
      rows.push({ left: removed[at], right: added[at], differs: true });
    [removed, added] = [[], []];
  };
  for (const [index, part] of parts.entries()) {
    const lines = linesOf(part.value);
    if (part.removed) removed = lines.map((text) => ({ number: ++count.left, text }));
    else if (part.added) added = lines.map((text) => ({ number: ++count.right, text }));
    else {
      flush();
      const [from, to] = [index === 0 ? 0 : CONTEXT, lines.length - (index === parts.length - 1 ? 0 : CONTEXT)];
      for (const [at, text] of lines.entries()) {
        const row = { left: { number: ++count.left, text }, right: { number: ++count.right, text }, differs: false };
        if (at < from || at >= to || to - from < 2) rows.push(row);
        else if (at === from) rows.push({ gap: `${counted(to - from, 'line')} the same` });
      }
    }
  }
  flush();
  if (parts.length === 1 && !parts[0]?.added && !parts[0]?.removed)
    return [{ gap: 'The texts differ at most in their encoding or line endings.' }];
  if (rows.length <= MOST_ROWS) return rows;
  return [...rows.slice(0, MOST_ROWS), { gap: `${counted(rows.length - MOST_ROWS, 'more line')} not shown` }];
}

function Half({ line, side, differs }: { line?: Line; side: string; differs: boolean }): JSX.Element {
  const [style, Text] = differs && line ? [side, 'mark' as const] : ['', 'span' as const];
  return (
    <>
      <td class={`number ${style}`}>{line?.number}</td>
      <td class={style}>{line && <Text>{line.text.split('\t').map(printable).join('\t')}</Text>}</td>
    </>
  );
}

/** Two texts side by side, with the lines that differ marked. Neither is the "old" one, so neither is red. */
export function TextDiff({ left, right }: { left: string; right: string }): JSX.Element {
  const rows = useMemo(() => rowsOf(left, right), [left, right]);
  return (
    <div class="diff" role="group" aria-label="Differences" tabIndex={0}>
      <table>
        <colgroup>
          <col class="number" />
          <col />
          <col class="number" />
          <col />
        </colgroup>
        <tbody>
          {rows.map((row) => (
            <tr>
              {'gap' in row ? (
                <td class="gap" colSpan={4}>
                  {row.gap}
                </td>
              ) : (
                <>
                  <Half line={row.left} side="left" differs={row.differs} />
                  <Half line={row.right} side="right" differs={row.differs} />
                </>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** One text, where there is none to compare it with. */
export function PlainText({ text }: { text: string }): JSX.Element {
  const lines = linesOf(text);
  return (
    <div class="diff" role="group" aria-label="Text" tabIndex={0}>
      <table>
        <colgroup>
          <col class="number" />
          <col />
        </colgroup>
        <tbody>
          {lines.slice(0, MOST_ROWS).map((line, index) => (
            <tr>
              <Half line={{ number: index + 1, text: line }} side="left" differs={false} />
            </tr>
          ))}
          {lines.length > MOST_ROWS && (
            <tr>
              <td class="gap" colSpan={2}>{`${counted(lines.length - MOST_ROWS, 'more line')} not shown`}</td>
            </tr>
          )}
        </tbody>
      </table>
    </div>
  );
}
