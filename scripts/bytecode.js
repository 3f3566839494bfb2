import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

/** Records the bytecode that a run with nothing to do needs, which src/launch.ts then starts from. */
export function recordBytecode() {
  const dir = mkdtempSync(join(tmpdir(), 'twinfold-build-'));
  const [a, b] = ['a', 'b'].map((name) => join(dir, name));
  const sync = (NODE_OPTIONS) =>
    execFileSync(process.execPath, ['dist/cli.cjs', 'sync', a, b], {
      env: { ...process.env, TWINFOLD_HOME: join(dir, 'home'), NODE_OPTIONS },
    });
  try {
    for (const root of [a, b]) mkdirSync(join(root, 'folder'), { recursive: true });
    writeFileSync(join(a, 'folder', 'file'), 'text');
    sync('');
    sync('');
    sync(`--require ${JSON.stringify(resolve('scripts/record-bytecode.cjs'))}`);
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}
