/** The value of a desktop entry's `Exec` key. It is escaped twice: as a command, then as a value of the file. */
export function desktopCommand(words: readonly string[]): string {
  const quoted = words.map((word) => `"${word.replace(/["`$\\]/g, '\\$&')}"`).join(' ');
  return quoted.replaceAll('\\', '\\\\').replaceAll('%', '%%');
}

/** The reverse of `desktopCommand`. */
export function desktopWords(value: string): string[] {
  return quotedWords(value.replaceAll('%%', '%').replaceAll('\\\\', '\\'));
}

/** A command line that a Windows program splits back into these words. It is not fit for cmd.exe. */
export function windowsCommand(words: readonly string[]): string {
  return words.map((word) => `"${word.replace(/(\\*)"/g, '$1$1\\"').replace(/\\+$/, '$&$&')}"`).join(' ');
}

/** Splits at spaces outside double quotes, inside which a backslash escapes the next character. */
export function quotedWords(line: string): string[] {
  return Array.from(
    line.matchAll(/"((?:\\.|[^"\\])*)"|\S+/gs),
    ([bare, quoted]) => quoted?.replace(/\\(.)/gs, '$1') ?? bare,
  );
}
