import { spawn } from 'node:child_process';
import { Halt, messageOf } from '../../model/report/problem.js';
import type { Run } from './run.js';

/** Runs the user's command in a shell. Nothing is added to its text: the folders come as environment variables. */
function runHook(command: string, { settings, signal }: Run, input: string): Promise<string | undefined> {
  const env = { ...process.env, TWINFOLD_SOURCE: settings.source, TWINFOLD_DESTINATION: settings.destination };
  return new Promise((resolve) => {
    // Its output goes to standard error, so that standard output stays the report's.
    const child = spawn(command, {
      shell: true,
      cwd: settings.cwd,
      env,
      stdio: ['pipe', 2, 2],
      signal,
      windowsHide: true,
    });
    child.stdin?.on('error', () => undefined).end(input);
    child.on('error', (error) => resolve(`could not be run in ${settings.cwd} (${messageOf(error)})`));
    child.on('exit', (code, killer) => resolve(code === 0 ? undefined : `ended with ${killer ?? `exit code ${code}`}`));
  });
}

export async function runBeforeHook(run: Run): Promise<void> {
  const { before, dryRun } = run.settings;
  const failure = before === undefined || dryRun ? undefined : await runHook(before, run, '');
  run.throwIfCancelled();
  if (failure) throw new Halt('problems', 'BEFORE_FAILED', `The --before command ${failure}, so the run is cancelled.`);
}

export async function runAfterHook(run: Run): Promise<void> {
  const { after, dryRun } = run.settings;
  if (after === undefined || dryRun || run.control.cancelled) return;
  const failure = await runHook(after, run, `${JSON.stringify(run.report())}\n`);
  if (failure) run.problems.push({ path: '', code: 'AFTER_FAILED', message: `The --after command ${failure}.` });
}
