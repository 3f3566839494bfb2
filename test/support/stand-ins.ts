import * as fs from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import type { Rig } from './rig.js';

/**
 * Leaves nothing on the PATH but these shell scripts, for the rig's command and for this process, and gives this
 * process the rig's folders. Returns the arguments of each call of a program.
 */
export function standIns({ dir, env }: Rig, scripts: Record<string, string>) {
  const bin = join(dir, 'bin');
  fs.mkdirSync(bin, { recursive: true });
  for (const [name, script] of Object.entries(scripts)) {
    const record = `printf '%s\\0' "$@" '<end>' >> "$0.calls"`;
    fs.writeFileSync(join(bin, name), `#!/bin/sh\n${record}\n${script}\n`, { mode: 0o755 });
  }
  Object.assign(env, { PATH: bin, LOCALAPPDATA: join(dir, 'user', 'local') });
  for (const name of ['PATH', 'HOME', 'XDG_CONFIG_HOME', 'LOCALAPPDATA']) vi.stubEnv(name, env[name]);
  onTestFinished(() => void vi.unstubAllEnvs());
  return (name: string) => {
    const file = join(bin, `${name}.calls`);
    const calls = fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\0<end>\0').slice(0, -1) : [];
    return calls.map((call) => call.split('\0'));
  };
}

/** Makes this process claim another system until the test ends. */
export function pretendPlatform(platform: NodeJS.Platform) {
  const real = process.platform;
  Object.defineProperty(process, 'platform', { value: platform });
  onTestFinished(() => void Object.defineProperty(process, 'platform', { value: real }));
}
