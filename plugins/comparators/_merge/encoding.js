function encodingOf([first, second]) {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** Reads UTF-8 or UTF-16, with or without a byte order mark. Nothing for anything else. */
export function decodeText(bytes) {
  const encoding = encodingOf(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
    if (text.includes('\0')) return undefined;
    const byteOrderMark = text.startsWith('\ufeff');
    return { text: byteOrderMark ? text.slice(1) : text, encoding, byteOrderMark };
  } catch {
    return undefined;
  }
}

/** Of a base, a source and a destination, whichever side changed a property has its way. */
export function threeWay(three, propertyOf) {
  const [base, source, destination] = three.map(propertyOf);
  return source === base ? destination : source;
}

/** A merged text in the encoding of the three decoded files, or of the side that changed it. */
export function encodeLike(decoded, text) {
  const encoding = threeWay(decoded, (one) => one.encoding);
  const mark = threeWay(decoded, (one) => one.byteOrderMark) ? '\ufeff' : '';
  const bytes = Buffer.from(mark + text, encoding === 'utf-8' ? 'utf8' : 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}

/** An editor that converts every line end has not edited every line. Mixed line ends are merged as they are. */
export async function withAnyLineEnds(texts, merge) {
  const hasCrlf = (text) => text.includes('\r\n');
  if (texts.some((text) => hasCrlf(text) && /(?<!\r)\n/.test(text))) return merge(texts);
  const merged = await merge(texts.map((text) => text.replaceAll('\r\n', '\n')));
  return threeWay(texts, hasCrlf) ? merged?.replaceAll('\n', '\r\n') : merged;
}
