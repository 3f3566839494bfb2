import { messageOf, UsageError } from '../report/problem.js';
import { formatSshAddress, parseSshAddress } from './ssh-address.js';

/** `smb://host/share`, `host:/folder` and `user@host:folder`. One letter before the colon is a Windows drive. */
const ADDRESS = /^\s*([a-z\d][\w+.-]+:[/\\~]|[\w.-]+@[\w.-]+:)/i;

const MOUNTERS: [RegExp, string][] = [
  [/^\s*(smb:|cifs:|\\\\)/i, 'your file manager, "mount -t cifs" or "net use"'],
  [/^\s*nfs:/i, '"mount -t nfs"'],
  [/^\s*(ssh:|sftp:|scp:|[\w.-]+@)/i, 'sshfs'],
];

/** Whether the text can be nothing but an address. `name:rest` may also be a folder. */
export function isSurelyAddress(text: string): boolean {
  return ADDRESS.test(text);
}

/** Whether a root's location, as settings and reports have it, is on another machine. */
export function isFar(location: string): boolean {
  return !location.startsWith('/') && parseSshAddress(location) !== undefined;
}

/** The path from a far root to what the text names, if that is an address inside it. */
export function withinAddress(root: string, text: string): string | undefined {
  try {
    const [address, top] = [parseSshAddress(text), root.replace(/\/?$/, '/')];
    const spelled = address && formatSshAddress(address);
    return spelled?.startsWith(top) ? spelled.slice(top.length) : undefined;
  } catch {
    return undefined;
  }
}

/** The usual spelling of a root on another machine, or nothing for a local path. Other addresses are refused. */
export function readLocation(text: string, option: string): string | undefined {
  try {
    const address = parseSshAddress(text);
    if (address) return formatSshAddress(address);
  } catch (error) {
    throw new UsageError(messageOf(error), option);
  }
  return void refuseAddress(text, option);
}

/** Throws a `UsageError` for a network address, which would otherwise become a local folder of that name. `hosts` end in a colon. */
export function refuseAddress(text: string, option: string, hosts: readonly string[] = []): void {
  const isWindowsShare = process.platform !== 'win32' && /^\\\\[^\\]+\\/.test(text);
  if (!ADDRESS.test(text) && !isWindowsShare && !hosts.some((host) => text.startsWith(host))) return;
  const shown = text.replace(/(\/\/[^/:@]*):.*@/s, '$1@');
  const mounter = MOUNTERS.find(([form]) => form.test(text))?.[1] ?? 'your file manager or "rclone mount"';
  const way = /^\s*file:/i.test(text)
    ? 'Give the path itself, or that of the folder where it is mounted.'
    : `Mount it first, with ${mounter}, and give the folder where it is mounted.`;
  throw new UsageError(`${shown} is an address, not a folder. ${way}`, option);
}
