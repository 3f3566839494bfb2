// The calls and structures of Windows that the icon needs. Handles cross as integers.
import { loadKoffi, systemCalls } from '../../disk/fs/system-calls.js';
import { UsageError } from '../../model/report/problem.js';

export type Handle = number | bigint;
export type WindowProcedure = (window: Handle, message: number, wParam: Handle, lParam: Handle) => Handle;

const user32 = systemCalls('win32', 'user32.dll', {
  registerClass: 'uint16_t __stdcall RegisterClassW(const WNDCLASSW *)',
  createWindow:
    'intptr_t __stdcall CreateWindowExW(uint32_t, str16, str16, uint32_t, int, int, int, int, intptr_t, intptr_t, intptr_t, void *)',
  destroyWindow: 'int __stdcall DestroyWindow(intptr_t)',
  defaultProcedure: 'intptr_t __stdcall DefWindowProcW(intptr_t, uint32_t, uintptr_t, intptr_t)',
  registerMessage: 'uint32_t __stdcall RegisterWindowMessageW(str16)',
  filterMessage: 'int __stdcall ChangeWindowMessageFilterEx(intptr_t, uint32_t, uint32_t, void *)',
  peekMessage: 'int __stdcall PeekMessageW(void *, intptr_t, uint32_t, uint32_t, uint32_t)',
  dispatchMessage: 'intptr_t __stdcall DispatchMessageW(void *)',
  postMessage: 'int __stdcall PostMessageW(intptr_t, uint32_t, uintptr_t, intptr_t)',
  setForeground: 'int __stdcall SetForegroundWindow(intptr_t)',
  setDpiAware: 'int __stdcall SetProcessDPIAware()',
  systemMetric: 'int __stdcall GetSystemMetrics(int)',
  createIcon: 'intptr_t __stdcall CreateIconFromResourceEx(void *, uint32_t, int, uint32_t, int, int, uint32_t)',
  createMenu: 'intptr_t __stdcall CreatePopupMenu()',
  appendMenu: 'int __stdcall AppendMenuW(intptr_t, uint32_t, uintptr_t, str16)',
  trackMenu: 'int __stdcall TrackPopupMenuEx(intptr_t, uint32_t, int, int, intptr_t, void *)',
  destroyMenu: 'int __stdcall DestroyMenu(intptr_t)',
});
const shell32 = systemCalls('win32', 'shell32.dll', {
  notifyIcon: 'int __stdcall Shell_NotifyIconW(uint32_t, const NOTIFYICONDATAW *)',
});
const kernel32 = systemCalls('win32', 'kernel32.dll', { moduleHandle: 'intptr_t __stdcall GetModuleHandleW(str16)' });

type CallsOf<Library extends () => unknown> = NonNullable<ReturnType<Library>>;

export type Win32 = CallsOf<typeof user32> &
  CallsOf<typeof shell32> &
  CallsOf<typeof kernel32> & {
    notifyIconDataSize: number;
    /** A pointer to the function, which lasts as long as the process. */
    pointerTo: (procedure: WindowProcedure) => unknown;
  };

/** Once a process, since koffi knows each type by its name. */
export function loadWin32(): Win32 {
  const koffi = loadKoffi();
  if (!koffi) {
    const cause = process.env.TWINFOLD_NATIVE === '0' ? 'TWINFOLD_NATIVE=0 turns it off' : 'it is not installed';
    throw new UsageError(`The tray icon needs the optional package koffi, and ${cause}.`);
  }
  koffi.proto('intptr_t __stdcall WNDPROC(intptr_t, uint32_t, uintptr_t, intptr_t)');
  koffi.struct('WNDCLASSW', {
    style: 'uint32_t',
    lpfnWndProc: 'WNDPROC *',
    cbClsExtra: 'int',
    cbWndExtra: 'int',
    hInstance: 'intptr_t',
    hIcon: 'intptr_t',
    hCursor: 'intptr_t',
    hbrBackground: 'intptr_t',
    lpszMenuName: 'str16',
    lpszClassName: 'str16',
  });
  const notifyIconData = koffi.struct('NOTIFYICONDATAW', {
    cbSize: 'uint32_t',
    hWnd: 'intptr_t',
    uID: 'uint32_t',
    uFlags: 'uint32_t',
    uCallbackMessage: 'uint32_t',
    hIcon: 'intptr_t',
    szTip: 'char16_t [128]',
    dwState: 'uint32_t',
    dwStateMask: 'uint32_t',
    szInfo: 'char16_t [256]',
    uVersion: 'uint32_t',
    szInfoTitle: 'char16_t [64]',
    dwInfoFlags: 'uint32_t',
    guidItem: 'uint32_t [4]',
    hBalloonIcon: 'intptr_t',
  });
  const [user, shell, kernel] = [user32(), shell32(), kernel32()];
  if (!user || !shell || !kernel) throw new UsageError('There is no tray, since this Windows has no desktop shell.');
  return {
    ...user,
    ...shell,
    ...kernel,
    notifyIconDataSize: koffi.sizeof(notifyIconData),
    pointerTo: (procedure) => koffi.register(procedure, 'WNDPROC *'),
  };
}
