import { isUtf8 } from 'node:buffer';
import { lstatSync, readdirSync, readlinkSync } from 'node:fs';
import { sep } from 'node:path';
import { absolutePath, LONGEST_PATH } from '../../model/absolute-path.js';
import { byteLengthOf } from '../../model/volume.js';

/** A path as the system takes it. Names that are not UTF-8 survive only as buffers. */
export type NativePath = string | Buffer;

const WINDOWS = process.platform === 'win32';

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

export function nativePath(root: string, path: string): NativePath {
  return encodeName(absolutePath(root, path));
}

/** Whether the system takes a path of this length. */
export function fits(root: string, path: string): boolean {
  return (root.length + path.length) * 3 < LONGEST_PATH || byteLengthOf(absolutePath(root, path)) <= LONGEST_PATH;
}

export function readNames(folder: NativePath): string[] {
  const names = readdirSync(folder);
  const garbled = !WINDOWS && names.some((name) => name.includes('\ufffd'));
  return garbled ? readdirSync(folder, 'buffer').map(decodeName) : names;
}

/** The names of the subfolders, found without an `lstat` for each entry. */
export function readFolderNames(folder: NativePath): string[] {
  const isFolder = (name: string): boolean => {
    const path = Buffer.concat([folder, sep, encodeName(name)].map((part) => Buffer.from(part as string)));
    return lstatSync(path, { throwIfNoEntry: false })?.isDirectory() === true;
  };
  // On Windows a listing calls every reparse point a link, also a cloud drive's folder.
  const names = readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() || (WINDOWS && entry.isSymbolicLink() && isFolder(entry.name)) ? entry.name : [],
  );
  // The true spelling of a garbled name is among all names.
  return WINDOWS || !names.some((name) => name.includes('\ufffd')) ? names : readNames(folder).filter(isFolder);
}

export function readLinkTarget(link: NativePath): string {
  return decodeName(readlinkSync(link, 'buffer'));
}
