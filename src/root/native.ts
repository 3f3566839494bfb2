import { isUtf8 } from 'node:buffer';
import { readdirSync, readlinkSync } from 'node:fs';
import { sep } from 'node:path';

/** A path as the system takes it. Names that are not UTF-8 survive only as buffers. */
export type NativePath = string | Buffer;

const WINDOWS = process.platform === 'win32';

/** In bytes. */
export const LONGEST_PATH = process.platform === 'linux' ? 4095 : WINDOWS ? 32_000 : 1023;

export function encodeName(text: string): NativePath {
  if (WINDOWS || text.isWellFormed()) return text;
  const bytesOf = (letter: string): Buffer =>
    letter.isWellFormed() ? Buffer.from(letter) : Buffer.of(letter.charCodeAt(0) & 0xff);
  return Buffer.concat(Array.from(text, bytesOf));
}

export function decodeName(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let text = '';
  for (let at = 0; at < bytes.length;) {
    const length = [1, 2, 3, 4].find((candidate) => isUtf8(bytes.subarray(at, at + candidate)));
    text += length ? bytes.toString('utf8', at, at + length) : String.fromCharCode(0xdc00 + bytes.readUInt8(at));
    at += length ?? 1;
  }
  return text;
}

export function absolutePath(root: string, path: string): string {
  if (path === '') return root;
  return (root.endsWith(sep) ? root : root + sep) + (WINDOWS ? path.replaceAll('/', sep) : path);
}

export function nativePath(root: string, path: string): NativePath {
  return encodeName(absolutePath(root, path));
}

export function readNames(folder: NativePath): string[] {
  const names = readdirSync(folder);
  const garbled = !WINDOWS && names.some((name) => name.includes('\ufffd'));
  return garbled ? readdirSync(folder, 'buffer').map(decodeName) : names;
}

/** The names of the subfolders, found without an `lstat` for each entry. */
export function readFolderNames(folder: NativePath): string[] {
  const names = readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? entry.name : [],
  );
  // The true spelling of a garbled name is among all names. Those that are no folders do no harm to a caller that checks.
  return names.some((name) => name.includes('\ufffd')) ? readNames(folder) : names;
}

export function readLinkTarget(link: NativePath): string {
  return decodeName(readlinkSync(link, 'buffer'));
}
