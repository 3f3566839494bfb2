import { existsSync } from 'node:fs';
import { isSameFolder } from '../../disk/paths/overlap.js';
import { packageFile } from '../../model/package.js';
import { UsageError } from '../../model/report/problem.js';
import { launchdEntry } from './launchd.js';
import type { Installed, Launch, LoginEntry, Method } from './login-entry.js';
import { enableLingering, hasUserManager, isLingering, systemdEntries } from './systemd.js';
import { windowsEntry } from './windows.js';
import { xdgEntry } from './xdg.js';

export interface AutostartStatus {
  /** Whether the service of this twinfold home starts at login. */
  enabled: boolean;
  /** Whether it also starts with nobody logged in. */
  boot: boolean;
  method?: Method;
  file?: string;
  /** The Node and the twinfold that the entry runs. */
  node?: string;
  cli?: string;
  /** Why it will not start as was asked, each with the way out. */
  problems: string[];
  notes: string[];
}

interface Found extends Installed {
  entry: LoginEntry;
}

const BOOT_ADVICE: Partial<Record<NodeJS.Platform, string>> = {
  darwin:
    'have an administrator copy the agent into /Library/LaunchDaemons, owned by root and with a UserName key that names you',
  win32: 'create a Task Scheduler task that runs "twinfold daemon" at startup, whether you are logged on or not',
};

async function entriesHere(): Promise<LoginEntry[]> {
  if (process.platform === 'darwin') return [launchdEntry()];
  return process.platform === 'win32' ? [windowsEntry()] : [...(await systemdEntries()), xdgEntry()];
}

async function installedEntries(): Promise<Found[]> {
  const found: Found[] = [];
  for (const entry of await entriesHere()) {
    const installed = await entry.read();
    if (installed) found.push({ ...installed, entry });
  }
  return found;
}

const serves = (found: Found, home: string): boolean => found.home === undefined || isSameFolder(found.home, home);

function problemsOf({ node, cli, entry }: Found): string[] {
  const repair = 'Run "twinfold autostart enable" again.';
  if (node === undefined || cli === undefined) return [`${entry.file} does not start twinfold. ${repair}`];
  return Object.entries({ Node: node, twinfold: cli })
    .filter(([, path]) => !existsSync(path))
    .map(([what, path]) => `The ${what} that starts at login has gone: ${path}. ${repair}`);
}

export async function autostartStatus(home: string): Promise<AutostartStatus> {
  const all = await installedEntries();
  const found = all.find((one) => one.active && serves(one, home));
  if (!found) {
    const notes = all.map((one) =>
      serves(one, home)
        ? `${one.entry.file} is there, but ${one.why ?? 'turned off'}. "twinfold autostart enable" mends that.`
        : `${one.entry.file} is for another twinfold home, ${one.home}.`,
    );
    return { enabled: false, boot: false, problems: [], notes };
  }
  const { entry, node, cli } = found;
  const boot = entry.method === 'systemd' && (await isLingering());
  return {
    enabled: true,
    boot,
    method: entry.method,
    file: entry.file,
    node,
    cli,
    problems: problemsOf(found),
    notes: [],
  };
}

async function chooseEntry(boot: boolean): Promise<{ entry: LoginEntry; refusal?: string }> {
  const advice = BOOT_ADVICE[process.platform];
  if (advice !== undefined) {
    const refusal = boot ? `The service starts at login, but not at boot. For that, ${advice}.` : undefined;
    return { entry: process.platform === 'darwin' ? launchdEntry() : windowsEntry(), refusal };
  }
  const refusal = boot ? await enableLingering() : undefined;
  // A lingering user has a manager, even if this shell cannot reach it.
  const hasSystemd = (boot && refusal === undefined) || (await hasUserManager()) || (await isLingering());
  return { entry: hasSystemd ? (await systemdEntries())[0] : xdgEntry(), refusal };
}

/** Installs the entry, and starts nothing. A user has one entry, so that of another twinfold home is replaced. */
export async function enableAutostart(home: string, { boot = false } = {}): Promise<AutostartStatus> {
  const launch: Launch = { node: process.execPath, cli: packageFile('dist/cli.cjs'), home };
  const unfit = [launch.node, launch.cli, home].find((path) => /\p{Cc}/u.test(path));
  if (unfit !== undefined) throw new UsageError(`A login entry cannot name ${unfit}: it holds a control character.`);
  const earlier = await installedEntries();
  const { entry, refusal } = await chooseEntry(boot);
  await entry.install(launch);
  for (const old of earlier) if (old.entry.file !== entry.file) await old.entry.remove();
  const status = await autostartStatus(home);
  if (refusal !== undefined) status.problems.push(refusal);
  for (const old of earlier) if (!serves(old, home)) status.notes.push(`This replaces the entry for ${old.home}.`);
  return status;
}

/** Removes this twinfold home's entry. A running service keeps running. */
export async function disableAutostart(home: string): Promise<AutostartStatus> {
  const { boot } = await autostartStatus(home);
  for (const found of await installedEntries()) if (serves(found, home)) await found.entry.remove();
  const status = await autostartStatus(home);
  if (boot) status.notes.push('Lingering stays on, as other services may need it. "loginctl disable-linger" ends it.');
  return status;
}
