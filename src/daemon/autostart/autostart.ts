import { packageFile } from '../../model/package.js';
import { UsageError } from '../../model/report/problem.js';
import { problemsOf, serves, whyOff, type Found } from './findings.js';
import { launchdEntry } from './launchd.js';
import type { Launch, LoginEntry, Method } from './login-entry.js';
import { enableLingering, hasUserManager, isLingering, systemdEntries } from './systemd.js';
import { removeTrayEntry, setTrayEntry, trayEntryStatus, type TrayEntryStatus } from './tray-entry.js';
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
  /** The entry of the tray icon, if that starts at login too. */
  tray?: TrayEntryStatus['tray'];
  /** Why it will not start as was asked, each with the way out. */
  problems: string[];
  notes: string[];
}

interface AutostartWishes {
  boot?: boolean;
  /** Left out, the tray's entry stays if there is one. */
  tray?: boolean;
}

const REPAIR = 'twinfold autostart enable';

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

async function serviceEntryStatus(home: string): Promise<AutostartStatus> {
  const all = await installedEntries();
  const found = all.find((one) => one.active && serves(one, home));
  if (!found) return { enabled: false, boot: false, problems: [], notes: all.map((one) => whyOff(one, home, REPAIR)) };
  const { entry, node, cli } = found;
  const boot = entry.method === 'systemd' && (await isLingering());
  return {
    enabled: true,
    boot,
    method: entry.method,
    file: entry.file,
    node,
    cli,
    problems: problemsOf(found, REPAIR, 'starts at login'),
    notes: [],
  };
}

export async function autostartStatus(home: string): Promise<AutostartStatus> {
  const [status, { problems, notes, ...tray }] = await Promise.all([serviceEntryStatus(home), trayEntryStatus(home)]);
  return { ...status, ...tray, problems: [...status.problems, ...problems], notes: [...status.notes, ...notes] };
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
export async function enableAutostart(
  home: string,
  { boot = false, tray }: AutostartWishes = {},
): Promise<AutostartStatus> {
  const launch: Launch = { node: process.execPath, cli: packageFile('dist/cli.cjs'), home };
  const unfit = [launch.node, launch.cli, home].find((path) => /\p{Cc}/u.test(path));
  if (unfit !== undefined) throw new UsageError(`A login entry cannot name ${unfit}: it holds a control character.`);
  const earlier = await installedEntries();
  const { entry, refusal } = await chooseEntry(boot);
  await entry.install(launch);
  for (const old of earlier) if (old.entry.file !== entry.file) await old.entry.remove();
  const trayRefusal = await setTrayEntry(launch, tray);
  const status = await autostartStatus(home);
  for (const one of [refusal, trayRefusal]) if (one !== undefined) status.problems.push(one);
  for (const old of earlier) if (!serves(old, home)) status.notes.push(`This replaces the entry for ${old.home}.`);
  return status;
}

/** Removes this twinfold home's entries. What is running keeps running. */
export async function disableAutostart(home: string): Promise<AutostartStatus> {
  const { boot } = await serviceEntryStatus(home);
  for (const found of await installedEntries()) if (serves(found, home)) await found.entry.remove();
  await removeTrayEntry(home);
  const status = await autostartStatus(home);
  if (boot) status.notes.push('Lingering stays on, as other services may need it. "loginctl disable-linger" ends it.');
  return status;
}
