type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

interface DecodedText {
  text: string;
  byteOrderMark: boolean;
}

function encodingOf(bytes: Uint8Array): TextEncoding {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** Reads text as people save it: UTF-8 or UTF-16, with or without a byte order mark. Nothing for anything else. */
export function decodeText(bytes: Uint8Array): DecodedText | undefined {
  const encoding = encodingOf(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
    if (text.includes('\0')) return undefined;
    const byteOrderMark = text.startsWith('\ufeff');
    return { text: byteOrderMark ? text.slice(1) : text, byteOrderMark };
  } catch {
    return undefined;
  }
}

const PLAIN = /^[ -~]*$/;

/** Shows control characters, direction overrides and bytes that are not UTF-8 as escapes, so text stays text. */
export function printable(text: string): string {
  if (PLAIN.test(text)) return text;
  return text.replace(/[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (letter) => {
    const code = letter.charCodeAt(0);
    if (letter === '\n') return '\\n';
    const isByte = code < 0x100 || (code >= 0xdc80 && code <= 0xdcff);
    return isByte ? `\\x${(code & 0xff).toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`;
  });
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${count === 1 ? noun : plural}`;
}

/** Equal for texts that someone who searches takes as the same. */
export const searchable = (text: string): string => text.normalize().toLowerCase();
