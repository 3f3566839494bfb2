// A window that is never shown. The shell sends it the icon's clicks, and it owns the menu.
import { UsageError } from '../../model/report/problem.js';
import type { MenuItem } from '../view.js';
import type { Handle, Win32 } from './win32.js';

const CLASS_NAME = 'twinfold tray';
/** Node's event loop cannot wait for window messages, so they are fetched by the clock. */
const PUMP_MS = 50;
const MSG_BYTES = 48;

const WM_NULL = 0;
const PM_REMOVE = 1;
const MSGFLT_ALLOW = 1;
const SM_MENUDROPALIGNMENT = 40;
const [MF_GRAYED, MF_SEPARATOR] = [0x1, 0x800];
const [TPM_RIGHTBUTTON, TPM_RIGHTALIGN, TPM_NONOTIFY, TPM_RETURNCMD] = [0x2, 0x8, 0x80, 0x100];

export type Handlers = Record<number, (wParam: number, lParam: number) => void>;

export class HiddenWindow {
  readonly handle: Handle;
  private readonly pump: NodeJS.Timeout;

  constructor(
    private readonly win32: Win32,
    handlers: Handlers,
  ) {
    const low = (value: Handle): number => Number(BigInt.asUintN(32, BigInt(value)));
    const lpfnWndProc = win32.pointerTo((window, message, wParam, lParam) => {
      const handler = handlers[message];
      if (!handler) return win32.defaultProcedure(window, message, wParam, lParam);
      // The sender may be waiting, and a handler may keep a menu open.
      setImmediate(handler, low(wParam), low(lParam));
      return 0;
    });
    const hInstance = win32.moduleHandle(null);
    win32.registerClass({ lpfnWndProc, hInstance, lpszClassName: CLASS_NAME });
    // A top-level window, since one that is only for messages gets no broadcast.
    this.handle = win32.createWindow(0, CLASS_NAME, 'twinfold', 0, 0, 0, 0, 0, 0, 0, hInstance, null);
    if (!this.handle) throw new UsageError('There is no tray, since this session has no desktop.');
    // Otherwise a tray that runs as administrator would not hear the shell.
    for (const message of Object.keys(handlers)) win32.filterMessage(this.handle, Number(message), MSGFLT_ALLOW, null);

    const message = Buffer.alloc(MSG_BYTES);
    this.pump = setInterval(() => {
      while (win32.peekMessage(message, 0, 0, 0, PM_REMOVE)) win32.dispatchMessage(message);
    }, PUMP_MS);
  }

  /** Blocks while the menu is open. Returns the id that was chosen, or 0. */
  showMenu(items: readonly MenuItem[], x: number, y: number): number {
    const { win32, handle } = this;
    const menu = win32.createMenu();
    for (const { id, label, enabled } of items) {
      if (label === undefined) win32.appendMenu(menu, MF_SEPARATOR, 0, null);
      // A single ampersand would mark the next letter as an access key.
      else win32.appendMenu(menu, enabled ? 0 : MF_GRAYED, id, label.replaceAll('&', '&&'));
    }
    const alignment = win32.systemMetric(SM_MENUDROPALIGNMENT) ? TPM_RIGHTALIGN : 0;
    // Without the call before and the one after, a click elsewhere would not close the menu.
    win32.setForeground(handle);
    const chosen = win32.trackMenu(
      menu,
      TPM_RIGHTBUTTON | TPM_NONOTIFY | TPM_RETURNCMD | alignment,
      x,
      y,
      handle,
      null,
    );
    win32.postMessage(handle, WM_NULL, 0, 0);
    win32.destroyMenu(menu);
    return chosen;
  }

  close(): void {
    clearInterval(this.pump);
    this.win32.destroyWindow(this.handle);
  }
}
