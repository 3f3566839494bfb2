import { rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, win32 } from 'node:path';
import { UsageError } from '../../model/report/problem.js';
import type { Launch, LoginEntry, Program } from './login-entry.js';
import { ask, commandOf, environmentOf, readEntryFile, SERVICE, writeEntryFile } from './login-entry.js';
import { windowsCommand } from './quoting.js';

const SETTINGS = 'HKCU\\Software\\Microsoft\\Windows\\CurrentVersion';
const RUN_KEY = `${SETTINGS}\\Run`;
/** Where Task Manager and Settings note that an entry is off, by an odd first byte. It outlives the entry. */
const APPROVAL_KEY = `${SETTINGS}\\Explorer\\StartupApproved\\Run`;
const LONGEST_RUN_COMMAND = 260;

/** Windows Script Host reads a script in the local code page, so it must be ASCII. */
export const literal = (value: unknown): string =>
  JSON.stringify(value).replace(/[^ -~]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`);

// Node is a console program, and the script host is what can start it without a window. `Run` expands %NAME% once,
// so the command travels in a variable, which keeps a % in a path as it is.
function launcherFor(launch: Launch, program: Program): string {
  const variables = [...environmentOf(launch), ['TWINFOLD_COMMAND', windowsCommand(commandOf(launch, program))]];
  return [
    `// Starts twinfold at login: ${literal(launch)}`,
    'var shell = new ActiveXObject("WScript.Shell");',
    'var environment = shell.Environment("Process");',
    ...variables.map(([name, value]) => `environment.Item(${literal(name)}) = ${literal(value)};`),
    'shell.Run("%TWINFOLD_COMMAND%", 0, false);',
    '',
  ].join('\r\n');
}

function launchOf(launcher: string): Partial<Launch> {
  try {
    const { node, cli, home } = JSON.parse(/\{.*\}/.exec(launcher)?.[0] ?? '') as Launch;
    return { node, cli, home };
  } catch {
    return {};
  }
}

async function changeRegistry(...words: string[]): Promise<void> {
  const { ok, said } = await ask('reg', ...words, '/f');
  if (!ok) throw new Error(`The registry key ${words[1]} cannot be changed: ${said}`);
}

async function removeValue(value: string[]): Promise<void> {
  if ((await ask('reg', 'query', ...value)).ok) await changeRegistry('delete', ...value);
}

async function isTurnedOff(approval: string[]): Promise<boolean> {
  return /REG_BINARY\s+[\da-f][13579bdf]/i.test((await ask('reg', 'query', ...approval)).said);
}

export function windowsEntry(program = SERVICE): LoginEntry {
  const folder = join(process.env.LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'twinfold');
  const file = join(folder, `${program.id.replace('twinfold', 'autostart')}.js`);
  const runValue = [RUN_KEY, '/v', program.id];
  const approval = [APPROVAL_KEY, '/v', program.id];
  return {
    method: 'windows',
    file,
    async read() {
      const [launcher, isRegistered] = [readEntryFile(file), (await ask('reg', 'query', ...runValue)).ok];
      if (launcher === undefined && !isRegistered) return undefined;
      return { ...launchOf(launcher ?? ''), active: isRegistered && !(await isTurnedOff(approval)) };
    },
    async install(launch) {
      const host = win32.join(process.env.SystemRoot || 'C:\\Windows', 'System32', 'wscript.exe');
      const command = `${windowsCommand([host])} //B //E:JScript ${windowsCommand([file])}`;
      if (command.length > LONGEST_RUN_COMMAND) {
        throw new UsageError(
          `Windows runs at most ${LONGEST_RUN_COMMAND} characters at login, and ${file} is too long.`,
        );
      }
      writeEntryFile(file, launcherFor(launch, program));
      await changeRegistry('add', ...runValue, '/t', 'REG_SZ', '/d', command);
      await removeValue(approval);
    },
    async remove() {
      for (const value of [runValue, approval]) await removeValue(value);
      rmSync(file, { force: true });
    },
  };
}
