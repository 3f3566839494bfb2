import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';

interface Props<T> {
  items: readonly T[];
  label: string;
  rowHeight: number;
  /** How many rows show at once. */
  rows: number;
  children: (item: T) => ComponentChildren;
}

/** Rows beyond the edge, so that Tab always has a next one to go to. */
const SPARE = 6;
/** Browsers draw no box much taller than this. A longer list scrolls faster instead. */
const TALLEST = 15_000_000;

/** A list of any length that draws only the rows in view. */
export function LongList<T>({ items, label, rowHeight, rows, children }: Props<T>): JSX.Element {
  const [scrolled, setScrolled] = useState(0);
  const [view, whole] = [rows * rowHeight, items.length * rowHeight];
  const height = Math.min(whole, TALLEST);
  const top = Math.max(0, Math.min(scrolled, height - view));
  const offset = whole > height ? (top * (whole - view)) / (height - view) : top;
  const first = Math.max(0, Math.floor(offset / rowHeight) - SPARE);
  return (
    <div
      class="long-list"
      role="group"
      aria-label={label}
      tabIndex={0}
      style={{ maxHeight: view }}
      onScroll={({ currentTarget }) => setScrolled(currentTarget.scrollTop)}
    >
      <ul style={{ height }}>
        {items.slice(first, first + rows + 2 * SPARE + 1).map((item, index) => (
          <li
            key={first + index}
            aria-posinset={first + index + 1}
            aria-setsize={items.length}
            style={{ height: rowHeight, top: (first + index) * rowHeight - offset + top }}
          >
            {children(item)}
          </li>
        ))}
      </ul>
    </div>
  );
}
