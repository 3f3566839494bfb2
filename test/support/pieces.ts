import { many, rig } from './rig.js';

/** A run of over 80 paths is large, and a folder of 4 is wide. */
export function smallRig() {
  const r = rig();
  r.env.TWINFOLD_PIECE_PATHS = '20';
  return r;
}

export const FILES = { ...many('one', 30), ...many('one/wide', 70), ...many('one/wide/deep', 10), ...many('two', 15) };
