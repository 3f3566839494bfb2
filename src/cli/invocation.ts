import { CommanderError } from 'commander';
import { Halt, messageOf, UsageError } from '../model/report/problem.js';
import { EXIT_CODES } from '../model/report/report.js';
import { warn } from './output/print.js';
import { createProgram } from './program.js';

function exitCodeOf(error: unknown): number {
  // Commander has already said what it has to say.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_CODES.usage;
  warn(messageOf(error));
  const isVerbose = process.argv.some((word) => /^(--verbose|-[a-zP]*v[a-zP]*)$/.test(word));
  if (isVerbose && error instanceof Error && !(error instanceof UsageError))
    error.stack?.split('\n').slice(1).forEach(warn);
  if (error instanceof Halt) return EXIT_CODES[error.status];
  return error instanceof UsageError ? EXIT_CODES.usage : EXIT_CODES.problems;
}

/** Runs the command that was typed, and sets the exit code. */
export async function invoke(): Promise<void> {
  // A reader that leaves early, such as `head`, must not end a run halfway.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  try {
    await createProgram(process.argv[2]).parseAsync();
  } catch (error) {
    process.exitCode = exitCodeOf(error);
  }
}
