import type { Command } from 'commander';
import { flagOf, OPTION_NAMES, OPTIONS, type SavedPair } from '../../model/options/options.js';
import { printable } from '../../model/text.js';
import { readSavedPairs } from './pair.js';

/** In the library's answer to a shell, as opposed to 0. */
const NO_FILES = 4;

/** The library's script for bash expands each candidate, so it would run a `$(…)` in a pair's name. */
const BASH_SCRIPT = `_twinfold() {
  local line
  COMPREPLY=()
  while IFS= read -r line; do
    [[ $line == *$'\\t'* ]] || continue
    printf -v line %q "\${line%%$'\\t'*}"
    COMPREPLY+=("$line")
  done < <(twinfold complete -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _twinfold twinfold
`;

/** Corrections to the library's other scripts, without which a name with a space, a colon or a backtick is garbled. */
const CORRECTIONS: Record<string, [from: string, to: string][]> = {
  zsh: [
    ['"${=words[1,CURRENT]}"', '"${(@)words[1,CURRENT]}"'],
    ['comp=${comp//:/\\:}', 'comp=${${comp//\\\\/\\\\\\\\}//:/\\\\:}'],
    [' completions -Q ', ' completions '],
  ],
  powershell: [["-replace '\\s|#|", "-replace '`|[\\u2018-\\u201e]|\\s|#|"]],
};

export async function printScript(shell: string): Promise<void> {
  if (shell === 'bash') return void process.stdout.write(BASH_SCRIPT);
  const { script } = await import('@bomb.sh/tab');
  // The library can only print its scripts.
  const { log } = console;
  console.log = (text: string): void =>
    log((CORRECTIONS[shell] ?? []).reduce((all, [from, to]) => all.split(from).join(to), text));
  try {
    script(shell, 'twinfold', 'twinfold');
  } finally {
    console.log = log;
  }
}

/** Shells leave quotes and backslashes in, and bash makes three words of `--mode=mirror`. */
function asArguments(words: string[]): string[] {
  const unquoted = words.map((word) => word.replace(/\\(.)|['"]/g, '$1'));
  return [...unquoted.filter((word) => word !== '='), ...(words.at(-1) === '=' ? [''] : [])];
}

/** Prints what the last of the words could become. Where there is nothing, the shell offers files. */
export async function printCandidates(program: Command, typed: string[]): Promise<void> {
  const [{ default: describe }, pairs] = await Promise.all([
    import('@bomb.sh/tab/commander'),
    readSavedPairs().catch((): SavedPair[] => []),
  ]);
  // The adapter adds its own two commands, whose names are taken here.
  program.addCommand = (): Command => program;
  const root = describe(program, { completionCommandName: 'completion' });
  for (const command of root.commands.values()) {
    const pair = command.arguments.get('pair');
    if (pair) {
      pair.variadic = false;
      pair.handler = (offer): void => pairs.forEach(({ name, destination }) => offer(name, printable(destination)));
    }
    for (const name of OPTION_NAMES) {
      const [option, { choices = [] }] = [command.options.get(flagOf(name).slice(2)), OPTIONS[name]];
      if (option?.handler) option.handler = (offer): void => choices.forEach((choice) => offer(choice, ''));
    }
  }
  const words = asArguments(typed);
  const last = words.at(-1) ?? '';
  // The library would otherwise tell the shell never to offer files.
  Object.defineProperty(root, 'directive', {
    get: () => (root.completions.some(({ value }) => value.startsWith(last)) ? NO_FILES : 0),
    set: () => undefined,
  });
  root.parse(words);
}
