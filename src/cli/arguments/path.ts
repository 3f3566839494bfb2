import type { Command } from 'commander';
import { UsageError } from '../../model/report/problem.js';

/** For a command that is about one path of a pair, given as the last word or with `--path`. */
export function addPathArgument(command: Command, help: string): Command {
  return command
    .usage('<pair...> <path> [options]')
    .option('--path <path>', `${help}; the last word if this is left out`);
}

/** Tells the words that name the pair from the path, which is empty for a command that takes none. */
export function pairAndPath(words: string[], command: Command): { words: string[]; path: string } {
  const { path } = command.opts<{ path?: string }>();
  if (path !== undefined || !command.options.some(({ long }) => long === '--path')) return { words, path: path ?? '' };
  if (words.length > 1) return { words: words.slice(0, -1), path: words.at(-1) as string };
  throw new UsageError(`Give a pair and then a path, as in "twinfold ${command.name()} docs notes/plan.md".`, 'path');
}
