// Extended attributes on Linux, through no code of the product.
import { mkdtempSync, rmdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

type Call = (...values: unknown[]) => number;
let calls: Record<'list' | 'get' | 'set' | 'remove', Call> | undefined;
const space = Buffer.alloc(65_536);

function system() {
  if (calls) return calls;
  const library = createRequire(import.meta.url)('koffi').load(null);
  return (calls = {
    list: library.func('intptr_t llistxattr(const char *, void *, size_t)'),
    get: library.func('intptr_t lgetxattr(const char *, const char *, void *, size_t)'),
    set: library.func('int lsetxattr(const char *, const char *, void *, size_t, int)'),
    remove: library.func('int lremovexattr(const char *, const char *)'),
  });
}

/** Those whose names start with `prefix`, without it. Each letter of a value is one byte. */
export function xattrsOf(path: string, prefix = 'user.'): Record<string, string> {
  const names = space.toString('utf8', 0, Math.max(0, system().list(path, space, space.length))).split('\0');
  const valueOf = (name: string) => space.toString('latin1', 0, system().get(path, name, space, space.length));
  return Object.fromEntries(
    names
      .filter((name) => name.startsWith(prefix))
      .sort()
      .map((name) => [name.slice(prefix.length), valueOf(name)]),
  );
}

/** `undefined` removes one that is there. */
export function setXattrs(path: string, values: Record<string, string | undefined>, prefix = 'user.') {
  for (const [name, value] of Object.entries(values)) {
    const bytes = Buffer.from(value ?? '', 'latin1');
    const result =
      value === undefined
        ? system().remove(path, prefix + name)
        : system().set(path, prefix + name, bytes, bytes.length, 0);
    if (result < 0) throw new Error(`Cannot change ${prefix}${name} of ${path}`);
  }
}

export function storesXattrs(parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, 'twinfold-'));
  try {
    setXattrs(folder, { probe: '1' });
    return true;
  } catch {
    return false;
  } finally {
    rmdirSync(folder);
  }
}
