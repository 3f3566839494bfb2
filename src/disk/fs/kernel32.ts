// What Windows knows of a file and Node does not tell. Without these calls, each function here answers nothing.
import { toNamespacedPath } from 'node:path';
import type { NativePath } from './native.js';
import { systemCalls } from './system-calls.js';

const calls = systemCalls('win32', 'kernel32.dll', {
  getAttributes: 'uint32_t __stdcall GetFileAttributesW(str16)',
  setAttributes: 'int __stdcall SetFileAttributesW(str16, uint32_t)',
  getVolumePath: 'int __stdcall GetVolumePathNameW(str16, void *, uint32_t)',
  getVolumeInformation:
    'int __stdcall GetVolumeInformationW(str16, void *, uint32_t, void *, void *, void *, void *, uint32_t)',
});

const INVALID_ATTRIBUTES = 0xffffffff;

/** Of a link itself, and without opening the file. */
export function attributesOf(path: NativePath): number | undefined {
  const attributes = calls()?.getAttributes(toNamespacedPath(String(path)));
  return attributes === INVALID_ATTRIBUTES ? undefined : attributes;
}

/** As far as the volume allows. */
export function setAttributes(path: NativePath, attributes: number): void {
  calls()?.setAttributes(toNamespacedPath(String(path)), attributes);
}

/** The text that `fill` puts into a buffer of so many letters, if it succeeds. */
function textFrom(letters: number, fill: (buffer: Buffer, letters: number) => number | undefined): string | undefined {
  const buffer = Buffer.alloc(letters * 2);
  return fill(buffer, letters) ? buffer.toString('utf16le').split('\0')[0] : undefined;
}

/** Such as `NTFS`, `FAT32` or `exFAT`. */
export function fileSystemName(folder: string): string | undefined {
  const path = toNamespacedPath(folder);
  const top = textFrom(path.length + 2, (buffer, letters) => calls()?.getVolumePath(path, buffer, letters));
  if (top === undefined) return undefined;
  return textFrom(64, (buffer, letters) =>
    calls()?.getVolumeInformation(top, null, 0, null, null, null, buffer, letters),
  );
}
