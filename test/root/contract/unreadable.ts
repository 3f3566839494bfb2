import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';

/** The workers and agents that this test starts cannot read what is named `unreadable`. */
export function refuseUnreadable() {
  const preload = fileURLToPath(new URL('unreadable.cjs', import.meta.url));
  vi.stubEnv('NODE_OPTIONS', `--require ${JSON.stringify(preload)}`);
  onTestFinished(() => void vi.unstubAllEnvs());
}
