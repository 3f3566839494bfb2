// What every `Root` must do, whoever serves it.
import { afterEach, beforeEach, describe, vi } from 'vitest';
import { FAR } from '../support/agent.js';
import { keeping } from './contract/keeping.js';
import { reading } from './contract/reading.js';
import { scanning } from './contract/scanning.js';
import { writing } from './contract/writing.js';

describe.skipIf(process.platform === 'win32').each([
  ['workers', '', '1'],
  ['workers without native calls', '', '0'],
  ['an agent', FAR, '0'],
])('a root served by %s', (_name, prefix, native) => {
  beforeEach(() => void vi.stubEnv('TWINFOLD_NATIVE', native));
  afterEach(() => void vi.unstubAllEnvs());
  for (const part of [keeping, scanning, reading, writing]) part(prefix);
});
