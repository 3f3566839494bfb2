// The icon in the shell's notification area.
import type { Icon, IconEvents } from '../icon.js';
import { pixelsOf } from '../pictures.js';
import type { IconState, View } from '../view.js';
import { loadWin32, type Handle, type Win32 } from './win32.js';
import { HiddenWindow } from './window.js';

const [NIM_ADD, NIM_MODIFY, NIM_DELETE, NIM_SETVERSION] = [0, 1, 2, 4];
const [NIF_MESSAGE, NIF_ICON, NIF_TIP, NIF_SHOWTIP] = [0x1, 0x2, 0x4, 0x80];
const NOTIFYICON_VERSION_4 = 4;
const [WM_CLOSE, WM_CONTEXTMENU, NIN_SELECT, NIN_KEYSELECT] = [0x10, 0x7b, 0x400, 0x401];
/** WM_APP, the first number that is free for a program's own use. */
const ICON_MESSAGE = 0x8000;
const SM_CXSMICON = 49;
const ICON_FORMAT = 0x30000;
const REOPEN_MS = 250;

/** An icon as a resource holds it: a header, the pixels from the bottom row up, and a mask that alpha makes needless. */
function resourceOf(state: IconState, size: number): Buffer {
  const header = Buffer.alloc(40);
  header.writeUInt32LE(header.length, 0);
  header.writeInt32LE(size, 4);
  header.writeInt32LE(size * 2, 8);
  header.writeUInt16LE(1, 12);
  header.writeUInt16LE(32, 14);
  const pixels = pixelsOf(state, size).swap32();
  const rows = Array.from({ length: size }, (_, row) => pixels.subarray(row * size * 4, (row + 1) * size * 4));
  return Buffer.concat([header, ...rows.reverse(), Buffer.alloc(Math.ceil(size / 32) * 4 * size)]);
}

class NotifyIcon implements Icon {
  readonly whyUnseen?: string;
  private readonly window: HiddenWindow;
  private readonly pictures: Partial<Record<IconState, Handle>> = {};
  /** What the shell has, if it has the icon. */
  private shown?: IconState;
  private menuClosedAt = -Infinity;
  private isClosed = false;

  constructor(
    private readonly win32: Win32,
    private view: View,
    private readonly events: IconEvents,
  ) {
    win32.setDpiAware();
    this.window = new HiddenWindow(win32, {
      [ICON_MESSAGE]: (place, event) => this.onIconEvent(event & 0xffff, (place << 16) >> 16, place >> 16),
      [WM_CLOSE]: events.onEnd,
      // Explorer has started again, and knows no icon.
      [win32.registerMessage('TaskbarCreated')]: () => {
        this.shown = undefined;
        this.show(this.view);
      },
    });
    this.show(view);
    if (!this.shown) this.whyUnseen = 'This desktop has no tray: no taskbar takes the icon.';
  }

  show(view: View): void {
    this.view = view;
    if (this.isClosed || view.state === this.shown) return;
    // A change of resolution also announces a new taskbar, and that one still has the icon.
    const isTaken = this.notify(NIM_MODIFY) || this.notify(NIM_ADD);
    if (isTaken && !this.shown) this.notify(NIM_SETVERSION);
    this.shown = isTaken ? view.state : undefined;
  }

  close(): void {
    this.isClosed = true;
    this.notify(NIM_DELETE);
    this.window.close();
  }

  private onIconEvent(event: number, x: number, y: number): void {
    if (this.isClosed || ![WM_CONTEXTMENU, NIN_SELECT, NIN_KEYSELECT].includes(event)) return;
    // Enter sends its event twice, and a click on the icon that closes the menu must not open it again.
    if (performance.now() - this.menuClosedAt < REOPEN_MS) return;
    const chosen = this.window.showMenu(this.view.menu, x, y);
    this.menuClosedAt = performance.now();
    if (chosen !== 0) this.events.onChoice(chosen);
  }

  private pictureOf(state: IconState): Handle {
    const size = this.win32.systemMetric(SM_CXSMICON);
    const resource = resourceOf(state, size);
    return this.win32.createIcon(resource, resource.length, 1, ICON_FORMAT, size, size, 0);
  }

  private notify(request: number): boolean {
    const { state, title } = this.view;
    const data = {
      cbSize: this.win32.notifyIconDataSize,
      hWnd: this.window.handle,
      uID: 1,
      uFlags: NIF_MESSAGE | NIF_ICON | NIF_TIP | NIF_SHOWTIP,
      uCallbackMessage: ICON_MESSAGE,
      hIcon: (this.pictures[state] ??= this.pictureOf(state)),
      // The pairs are named only in the menu: a tip has room for 127 letters, and no sure way to show an ampersand.
      szTip: title,
      uVersion: NOTIFYICON_VERSION_4,
    };
    return this.win32.notifyIcon(request, data) !== 0;
  }
}

export function openNotifyIcon(view: View, events: IconEvents): Icon {
  return new NotifyIcon(loadWin32(), view, events);
}
