import { isAbsolute, relative, sep } from 'node:path';
import { keyOf } from './path.js';

/** In bytes. */
export const LONGEST_PATH = process.platform === 'linux' ? 4095 : process.platform === 'win32' ? 32_000 : 1023;

export function absolutePath(root: string, path: string): string {
  if (path === '') return root;
  return (root.endsWith(sep) ? root : root + sep) + (sep === '/' ? path : path.replaceAll('/', sep));
}

/** The path as seen from the root, if it lies inside it. */
export function within(root: string, path: string): string | undefined {
  const inside = relative(root, path);
  const outside = inside === '' || inside.split(sep)[0] === '..' || isAbsolute(inside);
  return outside ? undefined : keyOf(inside.split(sep).join('/'));
}
