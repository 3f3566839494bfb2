import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { isSameFolder } from '../../disk/paths/overlap.js';
import { EXIT_CODES } from '../../model/report/report.js';
import {
  ask,
  commandOf,
  environmentOf,
  launchIn,
  readEntryFile,
  THROUGH_SHELL,
  writeEntryFile,
  xdgConfigHome,
  type Launch,
  type LoginEntry,
} from './login-entry.js';
import { quotedWords } from './quoting.js';

const UNIT = 'twinfold.service';

const quoted = (word: string): string => `"${word.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`;

function unitFor(launch: Launch): string {
  // systemd refuses quotes and backslashes in a program's path, and reads `$` there unlike in an argument.
  const words = [...(/["'\\$]/.test(launch.node) ? THROUGH_SHELL : []), ...commandOf(launch)];
  return `[Unit]
Description=twinfold folder synchronizer

[Service]
ExecStart=${words.map((word) => quoted(word.replaceAll('$', () => '$$'))).join(' ')}
${environmentOf(launch)
  .map(([name, value]) => `Environment=${quoted(`${name}=${value}`)}`)
  .join('\n')}
Restart=on-failure
RestartSec=5
# The service ends with this code when it is running already.
SuccessExitStatus=${EXIT_CODES.busy}

[Install]
WantedBy=default.target
`;
}

const unitsIn = (configHome: string): string => join(configHome, 'systemd', 'user');

function launchOf(unit: string): Partial<Launch> {
  const wordsOf = (key: string): string[] =>
    unit
      .split(/\r?\n/)
      .filter((line) => line.startsWith(`${key}=`))
      .flatMap((line) => quotedWords(line.slice(key.length + 1).replaceAll('%%', '%')));
  return launchIn([...wordsOf('Environment'), ...wordsOf('ExecStart').map((word) => word.replaceAll('$$', '$'))]);
}

/** `isRead` says whether the user's manager looks for units in that folder. */
export function systemdEntry(folder = unitsIn(xdgConfigHome()), isRead = true): LoginEntry {
  const [file, link] = [join(folder, UNIT), join(folder, 'default.target.wants', UNIT)];
  return {
    method: 'systemd',
    file,
    read() {
      const unit = readEntryFile(file);
      if (unit === undefined) return undefined;
      const why = isRead ? undefined : 'systemd does not look there';
      return { ...launchOf(unit), active: isRead && existsSync(link), ...(why && { why }) };
    },
    async install(launch) {
      writeEntryFile(file, unitFor(launch));
      // This link is all that `systemctl enable` makes, and making it here needs no running manager.
      mkdirSync(dirname(link), { recursive: true });
      rmSync(link, { force: true });
      symlinkSync(file, link);
      await ask('systemctl', '--user', 'daemon-reload');
    },
    async remove() {
      for (const path of [link, file]) rmSync(path, { force: true });
      await ask('systemctl', '--user', 'daemon-reload');
    },
  };
}

/** The manager does not get what a shell's profile sets, so its XDG_CONFIG_HOME may be another than ours. */
async function folderOfManager(): Promise<string | undefined> {
  const { ok, said } = await ask('systemctl', '--user', 'show', '--property=UnitPath', '--value');
  const folders = ok ? quotedWords(said) : [];
  // The first of the folders that it keeps for itself lies beside the user's.
  const beside = folders.find((folder) => folder.endsWith('/systemd/user.control'))?.replace(/\.control$/, '');
  return folders.find((folder) => folder === beside);
}

/** First the entry that the manager reads, then one that may have been put where it does not. */
export async function systemdEntries(): Promise<[LoginEntry, ...LoginEntry[]]> {
  const [ours, usual] = [unitsIn(xdgConfigHome()), unitsIn(join(homedir(), '.config'))];
  // One that this shell cannot reach was started at boot, with no such variable.
  const folder = (await folderOfManager()) ?? (ours !== usual && (await isLingering()) ? usual : ours);
  const stray = ours === folder || isSameFolder(ours, folder) ? [] : [systemdEntry(ours, false)];
  return [systemdEntry(folder), ...stray];
}

export async function hasUserManager(): Promise<boolean> {
  return (await ask('systemctl', '--user', 'show-environment')).ok;
}

const userId = (): string => String(process.getuid?.());

/** Whether the user's units run from boot, with nobody logged in. */
export async function isLingering(): Promise<boolean> {
  return (await ask('loginctl', 'show-user', userId(), '--property=Linger')).said === 'Linger=yes';
}

/** Returns what to do instead, if lingering cannot be turned on. */
export async function enableLingering(): Promise<string | undefined> {
  if (await isLingering()) return undefined;
  const { ok, said } = await ask('loginctl', '--no-ask-password', 'enable-linger', userId());
  if (ok) return undefined;
  return (
    `The service starts at login, but not at boot (${said}). With systemd, have an administrator run ` +
    `"loginctl enable-linger ${userId()}", then try again. Without it, run "twinfold start" from an @reboot line of your crontab.`
  );
}
