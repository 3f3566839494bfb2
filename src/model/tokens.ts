/** The twinfold home, as an absolute path. */
export const HOME = Symbol('home');
export const CLOCK = Symbol('clock');
