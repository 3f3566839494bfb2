import { expect } from 'vitest';

/** Waits for something that happens by itself. The patience is for a busy machine, and is no claim about speed. */
export const eventually = <T>(look: () => T) => expect.poll(look, { timeout: 60_000, interval: 30 });
