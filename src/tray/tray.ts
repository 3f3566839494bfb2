import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { NO_TRAY_ON_MACOS } from '../daemon/autostart/tray-entry.js';
import { dashboardAddress, openInBrowser } from '../daemon/browser.js';
import { askService } from '../daemon/client.js';
import { startService, stopService } from '../daemon/launcher.js';
import { notify } from '../daemon/notification.js';
import { awaitLock } from '../history/lock.js';
import { Halt, messageOf, UsageError } from '../model/report/problem.js';
import type { Icon, IconEvents } from './icon.js';
import { actionOf, failureView, STOPPED_VIEW, viewOf, type Action, type Overview, type View } from './view.js';

const TRAY_LOCK = 'tray';
const POLL_MS = 1000;

export interface TrayOptions {
  signal: AbortSignal;
  /** Stay although no panel shows icons yet. */
  wait: boolean;
  /** Gets one line once the icon is up or waits, and one for each choice that fails. */
  tell: (line: string) => void;
}

async function openIcon(view: View, events: IconEvents): Promise<Icon> {
  if (process.platform === 'win32') return (await import('./windows/notify-icon.js')).openNotifyIcon(view, events);
  return (await import('./linux/status-notifier.js')).openStatusNotifier(view, events);
}

async function currentView(home: string): Promise<View> {
  try {
    const answer = await askService<Overview>(home, { command: 'overview' });
    return answer ? viewOf(answer.result) : STOPPED_VIEW;
  } catch (error) {
    return failureView(messageOf(error));
  }
}

async function perform(home: string, action: Action): Promise<void> {
  switch (action) {
    case 'dashboard':
      return openInBrowser(await dashboardAddress(home));
    case 'start':
      return void (await startService(home));
    case 'quit':
      return void (await stopService(home));
    case 'hide':
      return;
    default:
      if (!(await askService(home, { command: action }))) throw new Error('The service is not running.');
  }
}

async function showUntilEnded(home: string, { signal, wait, tell }: TrayOptions): Promise<void> {
  const ending = new AbortController();
  const ended = once(ending.signal, 'abort');
  const onEnd = (): void => ending.abort();
  signal.addEventListener('abort', onEnd);
  if (signal.aborted) return;

  async function choose(action: Action): Promise<void> {
    try {
      await perform(home, action);
      if (action === 'hide' || action === 'quit') onEnd();
    } catch (error) {
      // Started at login, the tray has no terminal.
      notify('twinfold', messageOf(error));
      tell(messageOf(error));
    }
  }
  function onChoice(id: number): void {
    const action = actionOf(id);
    if (action) void choose(action);
  }

  const icon = await openIcon(await currentView(home), { onChoice, onEnd });
  try {
    if (icon.whyUnseen !== undefined && !wait) throw new UsageError(`${icon.whyUnseen} --wait waits for one.`);
    tell(icon.whyUnseen === undefined ? 'The icon is in the tray.' : `${icon.whyUnseen} The icon waits for one.`);
    void follow(home, icon, ending.signal);
    await ended;
  } finally {
    icon.close();
  }
}

async function follow(home: string, icon: Icon, signal: AbortSignal): Promise<void> {
  while (await setTimeout(POLL_MS, true, { signal }).catch(() => false)) {
    const view = await currentView(home);
    if (!signal.aborted) icon.show(view);
  }
}

/** Shows the icon until the signal comes, the user quits or the session ends. Throws `busy` if this home has one. */
export async function runTray(home: string, options: TrayOptions): Promise<void> {
  if (process.platform === 'darwin') throw new UsageError(NO_TRAY_ON_MACOS);
  const lock = await awaitLock(home, TRAY_LOCK, 300);
  if (!lock) throw new Halt('busy', 'BUSY', `The tray icon for ${home} is running already.`);
  try {
    // The working folder would keep its drive from being ejected.
    process.chdir(home);
    await showUntilEnded(home, options);
  } finally {
    lock.release();
  }
}
