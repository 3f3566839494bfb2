// Built as `dist/<name>.cjs`, this runs `dist/<name>.bundle.cjs` from the bytecode that the build recorded for it.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { Script } from 'node:vm';

type Bundle = (...values: unknown[]) => void;

const stem = __filename.replace(/\.cjs$/, '');
const filename = `${stem}.bundle.cjs`;
const bundle = readFileSync(filename);

/** Any other Node than the one that made the build finds none, and compiles the bundle as usual. */
function readBytecode(): Buffer | undefined {
  try {
    const stored = readFileSync(`${stem}.${process.version}-${process.platform}-${process.arch}.bytecode`);
    const [digest, bytecode] = [stored.subarray(0, 32), stored.subarray(32)];
    // V8 would run bytecode that is damaged, or that was made of another source of the same length.
    return createHash('sha256').update(bundle).update(bytecode).digest().equals(digest) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

// Recorded bytecode cannot `import()` by itself.
const source = `(function (module, require, __filename, __dirname, importModule) {${bundle.toString()}\n})`;
// Bytecode holds its script's name, which must not tell where it was built. A slice of the path would hold all of it.
const scriptName = Buffer.from(basename(filename)).toString();
const script = new Script(source, { filename: scriptName, cachedData: readBytecode() });
const run = script.runInThisContext() as Bundle;
run(module, require, filename, __dirname, (name: string) => import(name));
