import type { JSX } from 'preact';

const SHAPES = {
  folder: 'M3 7a2 2 0 0 1 2-2h4l2 2.5h8a2 2 0 0 1 2 2V17a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2z',
  file: 'M6 3h8l4 4v14H6zM14 3v4h4',
  right: 'M4 12h16m-6-6 6 6-6 6',
  left: 'M20 12H4m6-6-6 6 6 6',
  both: 'M4 8h16m-4-4 4 4-4 4M20 16H4m4-4-4 4 4 4',
  check: 'm5 12.5 4.5 4.5L19 7.5',
  plus: 'M12 5v14M5 12h14',
  chevron: 'm9 6 6 6-6 6',
  clock: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zm0 4.5V12l3 2',
  lock: 'M5 11h14v9H5zm3 0V8a4 4 0 0 1 8 0v3',
  search: 'M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14zm5 12 4.5 4.5',
  server: 'M4 4h16v7H4zm0 9h16v7H4zM8 7.5h.01M8 16.5h.01',
  reverse: 'M9 14 4 9l5-5M4 9h10a6 6 0 0 1 0 12h-3',
  drive: 'M3 14l3-9h12l3 9v5H3zm0 0h18m-4 2.5h.01',
};

export type IconName = keyof typeof SHAPES;

/** Without a label it is decoration. */
export function Icon({ name, label }: { name: IconName; label?: string }): JSX.Element {
  return (
    <svg
      class={`icon ${name}`}
      viewBox="0 0 24 24"
      role={label ? 'img' : undefined}
      aria-label={label}
      aria-hidden={!label}
    >
      <path d={SHAPES[name]} />
    </svg>
  );
}
