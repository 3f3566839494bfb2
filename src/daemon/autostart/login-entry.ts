import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { codeOf } from '../../model/report/problem.js';

export type Method = 'systemd' | 'xdg' | 'launchd' | 'windows';

/** The three paths that an entry names. */
export interface Launch {
  node: string;
  cli: string;
  home: string;
}

/** What an installed entry holds. A path is missing if an edit by hand made it unreadable. */
export interface Installed extends Partial<Launch> {
  /** False when it was turned off by the system's own means. */
  active: boolean;
  /** Why it is not active, if it was not turned off. */
  why?: string;
}

/** One way of starting a program at login. */
export interface LoginEntry {
  method: Method;
  file: string;
  read(): Promise<Installed | undefined> | Installed | undefined;
  install(launch: Launch): Promise<void> | void;
  remove(): Promise<void> | void;
}

/** What an entry starts. */
export interface Program {
  /** Names the entry's file, and its value in the registry. */
  id: string;
  title: string;
  purpose: string;
  words: [command: string, ...flags: string[]];
}

export const SERVICE: Program = {
  id: 'twinfold',
  title: 'twinfold',
  purpose: 'Keeps saved pairs of folders in step',
  words: ['daemon'],
};

/** At login the panel may come up later than the icon. */
export const TRAY: Program = {
  id: 'twinfold-tray',
  title: 'twinfold tray icon',
  purpose: 'Shows whether saved pairs of folders are in step',
  words: ['tray', '--wait'],
};

const PATIENCE_MS = 15_000;

export const commandOf = ({ node, cli }: Launch, program = SERVICE): string[] => [node, cli, ...program.words];

export const environmentOf = ({ home }: Launch): [string, string][] => [
  ['TWINFOLD_HOME', home],
  ['UV_THREADPOOL_SIZE', '64'],
];

/** Goes before a program whose path the entry could not hold in first place. The path stays an argument. */
export const THROUGH_SHELL = ['/bin/sh', '-c', 'exec "$0" "$@"'];

/** The paths in words that end with `commandOf` and hold the home as `TWINFOLD_HOME=…`. */
export function launchIn(words: readonly string[], program = SERVICE): Partial<Launch> {
  const home = words.findLast((word) => word.startsWith('TWINFOLD_HOME='))?.slice('TWINFOLD_HOME='.length);
  const end = words.lastIndexOf(program.words[0]);
  return { node: words[end - 2], cli: words[end - 1], home };
}

export function xdgConfigHome(): string {
  const folder = process.env.XDG_CONFIG_HOME;
  return folder && isAbsolute(folder) ? folder : join(homedir(), '.config');
}

export function readEntryFile(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

export function writeEntryFile(file: string, text: string): void {
  mkdirSync(dirname(file), { recursive: true });
  const temporary = `${file}.${process.pid}.tmp`;
  writeFileSync(temporary, text, { mode: 0o644 });
  renameSync(temporary, file);
}

/** Runs one of the system's programs. `said` is its output, or the cause if it failed or is missing. */
export function ask(program: string, ...words: string[]): Promise<{ ok: boolean; said: string }> {
  return new Promise((resolve) => {
    execFile(program, words, { timeout: PATIENCE_MS, windowsHide: true }, (error, stdout, stderr) => {
      if (!error) return resolve({ ok: true, said: stdout.trim() });
      const cause = error.code === 'ENOENT' ? 'is not installed' : error.killed ? 'did not answer' : 'failed';
      resolve({ ok: false, said: stderr.trim().replace(/\s*\n\s*/g, ' ') || `${program} ${cause}` });
    });
  });
}
