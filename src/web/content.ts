import { decodeText } from '../model/text.js';

/** A file as the page may show it. It is never served as a document, so an SVG or HTML file is just text. */
export type Content = { kind: 'text'; text: string } | { kind: 'picture'; url: string } | { kind: 'other' };

export const LARGEST_PICTURE = 24 * 1024 * 1024;
const LARGEST_TEXT = 1024 * 1024;

/** Known by their first bytes, whatever the name says. None of these formats can hold a script. */
const PICTURES = Object.entries({
  png: /^\x89PNG\r\n/,
  jpeg: /^\xff\xd8\xff/,
  gif: /^GIF8[79]a/,
  webp: /^RIFF.{4}WEBP/s,
  avif: /^.{4}ftypavif/s,
});

export function contentOf(read: Uint8Array | undefined): Content {
  if (!read) return { kind: 'other' };
  const bytes = Buffer.from(read.buffer, read.byteOffset, read.length);
  const format = PICTURES.find(([, start]) => start.test(bytes.toString('latin1', 0, 12)))?.[0];
  if (format) return { kind: 'picture', url: `data:image/${format};base64,${bytes.toString('base64')}` };
  const decoded = bytes.length <= LARGEST_TEXT ? decodeText(bytes) : undefined;
  return decoded ? { kind: 'text', text: decoded.text } : { kind: 'other' };
}
