import { vi } from 'vitest';

/** In two stories of five, a few paths make a run large and two make a folder wide, so both are taken in pieces. */
export function choosePieces(seed: number) {
  vi.stubEnv('TWINFOLD_PIECE_PATHS', ['1', '', '2', '', ''][seed % 5]);
}
