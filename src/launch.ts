// Built as `dist/<name>.cjs`, this runs `dist/<name>.bundle.cjs` from the bytecode that the build recorded for it.
import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';

type Bundle = (...values: unknown[]) => void;

const stem = __filename.replace(/\.cjs$/, '');
const filename = `${stem}.bundle.cjs`;

/** Any other Node than the one that made the build finds none, and compiles the bundle as usual. */
function readBytecode(): Buffer | undefined {
  try {
    return readFileSync(`${stem}.${process.version}-${process.platform}-${process.arch}.bytecode`);
  } catch {
    return undefined;
  }
}

// Recorded bytecode cannot `import()` by itself.
const source = `(function (module, require, __filename, __dirname, importModule) {${readFileSync(filename, 'utf8')}\n})`;
const run = new Script(source, { filename, cachedData: readBytecode() }).runInThisContext() as Bundle;
run(module, require, filename, __dirname, (name: string) => import(name));
