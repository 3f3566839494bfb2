// The second login entry, which starts the tray icon. That needs a desktop, so it is never a systemd unit.
import { problemsOf, serves, whyOff, type Found } from './findings.js';
import { TRAY, type Launch, type LoginEntry } from './login-entry.js';
import { windowsEntry } from './windows.js';
import { xdgEntry } from './xdg.js';

export const NO_TRAY_ON_MACOS =
  'twinfold has no tray icon on macOS, whose menu bar takes only native programs. "twinfold ui" opens the dashboard.';

export interface TrayEntryStatus {
  tray?: { file: string; node?: string; cli?: string };
  problems: string[];
  notes: string[];
}

const REPAIR = 'twinfold autostart enable --tray';

const trayEntry = (): LoginEntry => (process.platform === 'win32' ? windowsEntry(TRAY) : xdgEntry(TRAY));

async function installedTray(): Promise<Found | undefined> {
  if (process.platform === 'darwin') return undefined;
  const entry = trayEntry();
  const installed = await entry.read();
  return installed && { ...installed, entry };
}

export async function trayEntryStatus(home: string): Promise<TrayEntryStatus> {
  const found = await installedTray();
  if (!found) return { problems: [], notes: [] };
  if (!found.active || !serves(found, home)) return { problems: [], notes: [whyOff(found, home, REPAIR)] };
  return {
    tray: { file: found.entry.file, node: found.node, cli: found.cli },
    problems: problemsOf(found, REPAIR, 'starts the tray icon'),
    notes: [],
  };
}

/** With no wish either way, an entry that is on gets the same paths as the service's. Returns why it cannot be had. */
export async function setTrayEntry(launch: Launch, isWanted?: boolean): Promise<string | undefined> {
  if (process.platform === 'darwin') return isWanted ? NO_TRAY_ON_MACOS : undefined;
  if (isWanted === false) await trayEntry().remove();
  else if (isWanted ?? (await installedTray())?.active) await trayEntry().install(launch);
  return undefined;
}

export async function removeTrayEntry(home: string): Promise<void> {
  const found = await installedTray();
  if (found && serves(found, home)) await found.entry.remove();
}
