import { fileURLToPath } from 'node:url';

/** A file of the installed package. Bundles lie one folder below its top, and this source file two. */
export function packageFile(path: string): string {
  const top = import.meta.url.endsWith('.ts') ? '../../' : '../';
  return fileURLToPath(new URL(top + path, import.meta.url));
}
