import fc from 'fast-check';
import { PATTERNS } from './filters.js';

/** A value in one case of `count`. Otherwise none. */
export const rarely = <T>(count: number, value: fc.Arbitrary<T>) =>
  fc.tuple(fc.nat(count - 1), value).map(([number, chosen]) => (number === count - 1 ? chosen : undefined));

const flag = (count: number) => rarely(count, fc.constant(true));

/** The options that a run may get, one a row. An option that hides files also needs its rule in `filters.ts`. */
const OPTIONS = {
  mode: fc.constantFrom('both', 'both', 'both', 'both', 'one-way', 'mirror', 'mirror', 'move'),
  noDelete: flag(8),
  noOverwrite: flag(10),
  quick: flag(5),
  checksum: flag(10),
  conflict: rarely(6, fc.constantFrom('trash', 'skip')),
  prefer: rarely(8, fc.constantFrom('source', 'destination')),
  exclude: rarely(4, fc.constantFrom(...PATTERNS)),
  only: rarely(12, fc.constantFrom('*.txt', '/a', 'b')),
  gitignore: flag(2),
  maxSize: rarely(14, fc.constant(1000)),
  minSize: rarely(20, fc.constant(1)),
  xattrs: flag(3),
  acls: flag(4),
  owners: flag(4),
  hardLinks: flag(3),
  trashDir: rarely(8, fc.constant('trash')),
};

export type Options = {
  [Name in keyof typeof OPTIONS]?: (typeof OPTIONS)[Name] extends fc.Arbitrary<infer T> ? T : never;
};

/** Each option is dropped where the others contradict it. */
const CONTRADICTIONS: { [Name in keyof Options]: (options: Options) => boolean } = {
  noDelete: ({ mode }) => mode === 'move',
  quick: ({ checksum }) => !!checksum,
  conflict: ({ mode, conflict }) => mode === 'mirror' && conflict === 'skip',
  prefer: ({ mode, prefer }) => (mode === 'mirror' || mode === 'move') && prefer === 'destination',
};

export const options: fc.Arbitrary<Options> = fc
  .record(OPTIONS)
  .map((all) =>
    Object.fromEntries(Object.entries(all).filter(([name, value]) => value && !CONTRADICTIONS[name]?.(all))),
  );
