import { rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, win32 } from 'node:path';
import { UsageError } from '../../model/problem.js';
import { ask, commandOf, environmentOf, readEntryFile, writeEntryFile } from './login-entry.js';
import type { Launch, LoginEntry } from './login-entry.js';
import { windowsCommand } from './quoting.js';

const RUN_VALUE = ['HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Run', '/v', 'twinfold'];
const LONGEST_RUN_COMMAND = 260;

/** Windows Script Host reads a script in the local code page, so it must be ASCII. */
export const literal = (value: unknown): string =>
  JSON.stringify(value).replace(/[^ -~]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`);

// Node is a console program, and the script host is what can start it without a window. `Run` expands %NAME% once,
// so the command travels in a variable, which keeps a % in a path as it is.
function launcherFor(launch: Launch): string {
  const variables = [...environmentOf(launch), ['TWINFOLD_COMMAND', windowsCommand(commandOf(launch))]];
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
  if (!ok) throw new Error(`The registry key ${RUN_VALUE[0]} cannot be changed: ${said}`);
}

export function windowsEntry(): LoginEntry {
  const file = join(process.env.LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'twinfold', 'autostart.js');
  const isRegistered = async (): Promise<boolean> => (await ask('reg', 'query', ...RUN_VALUE)).ok;
  return {
    method: 'windows',
    file,
    async read() {
      const [launcher, active] = [readEntryFile(file), await isRegistered()];
      return launcher === undefined && !active ? undefined : { ...launchOf(launcher ?? ''), active };
    },
    async install(launch) {
      const host = win32.join(process.env.SystemRoot || 'C:\\Windows', 'System32', 'wscript.exe');
      const command = `${windowsCommand([host])} //B //E:JScript ${windowsCommand([file])}`;
      if (command.length > LONGEST_RUN_COMMAND) {
        throw new UsageError(
          `Windows runs at most ${LONGEST_RUN_COMMAND} characters at login, and ${file} is too long.`,
        );
      }
      writeEntryFile(file, launcherFor(launch));
      await changeRegistry('add', ...RUN_VALUE, '/t', 'REG_SZ', '/d', command);
    },
    async remove() {
      if (await isRegistered()) await changeRegistry('delete', ...RUN_VALUE);
      rmSync(file, { force: true });
    },
  };
}
