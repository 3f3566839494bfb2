import { UsageError } from '../report/problem.js';
import { printable } from '../text.js';

export interface SshAddress {
  /** A name or an IP address, without brackets. */
  host: string;
  user?: string;
  port?: number;
  /** `/absolute`, or `~` or `~/relative` for the far home. No slash at its end. */
  path: string;
}

const URL_FORM = /^ssh:\/\/([^/]*)(.*)$/is;
const URL_LOGIN = /^(?:(.*)@)?(\[[^\]]*\]|[^:]*)(?::(.*))?$/s;
const OTHER_SCHEME = /^[a-z][a-z\d+.-]*:\/\//i;
const SCP_FORM = /^(?:([^:/\\]*)@)?(\[[^\]/\\]*:[^\]/\\]*\]|[^:/\\]+):(.*)$/s;

const HOST = /^(\w[\w.-]*|\[[\da-f.]*:[\da-f.]*:[\da-f:.]*(%[\w.-]+)?\])$/i;
const USER = /^[\p{L}\p{N}_][\p{L}\p{N}_.+@-]*$/u;
const DRIVE = /^[a-z]$/i;

/** Nothing for a local path. Throws a `UsageError` for what is meant as an address but cannot be one. */
export function parseSshAddress(text: string): SshAddress | undefined {
  const url = URL_FORM.exec(text);
  if (url) return parseUrl(url[1] ?? '', url[2] ?? '');
  const [, user, host, path = ''] = SCP_FORM.exec(text) ?? [];
  if (host === undefined || OTHER_SCHEME.test(text) || (user === undefined && DRIVE.test(host))) return undefined;
  // A name such as "Notes 10:30" is a folder, and no mistyped address.
  const isMeant = /^-|^[^\s:]+@[^\s:]/.test(text) || /^[/~]/.test(path);
  if (!isMeant && faultOf(user, host)) return undefined;
  return { ...loginOf(user, host), path: normalPath(path) };
}

/** The text that `parseSshAddress` reads back as this address. */
export function formatSshAddress(address: SshAddress): string {
  const { host, user, port, path } = address;
  const readsAsDrive = user === undefined && DRIVE.test(host);
  if (port === undefined && !readsAsDrive) return `${sshHostOf(address)}:${path}`;
  // The second slash keeps a folder that is really named /~ apart from the far home.
  return `ssh://${sshHostOf(address)}${/^\/?~(\/|$)/.test(path) ? '/' : ''}${path}`;
}

/** The part that names the login: `user@host:port`. */
export function sshHostOf({ host, user, port }: SshAddress): string {
  const name = host.includes(':') ? `[${host}]` : host;
  return `${user === undefined ? '' : `${user}@`}${name}${port === undefined ? '' : `:${port}`}`;
}

function parseUrl(login: string, path: string): SshAddress {
  const [, user, host = '', port] = URL_LOGIN.exec(login) ?? [];
  if (user?.includes(':')) {
    throw new UsageError('An ssh:// address cannot hold a password. Leave it out, and log in with a key.');
  }
  // The port is not shown, and is checked first: a password with a slash in it ends up there.
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) >= 1 && Number(port) <= 65535)) {
    throw new UsageError('The port of an ssh:// address is a number from 1 to 65535, as in ssh://host:2222/folder.');
  }
  return {
    ...loginOf(user, host),
    ...(port === undefined ? {} : { port: Number(port) }),
    path: normalPath(path.replace(/^\/(?=~(\/|$))/, '')),
  };
}

function faultOf(user: string | undefined, host: string): string | undefined {
  if (user !== undefined && !USER.test(user)) return `"${printable(user)}" cannot be the name of a user`;
  return HOST.test(host) ? undefined : `"${printable(host)}" cannot be the name of a host`;
}

function loginOf(user: string | undefined, host: string): Pick<SshAddress, 'host' | 'user'> {
  const fault = faultOf(user, host);
  if (fault) throw new UsageError(`${fault}. Write user@host:folder, or put ./ before the name of a local folder.`);
  return { host: host.replace(/^\[|\]$/g, ''), ...(user === undefined ? {} : { user }) };
}

function normalPath(path: string): string {
  if (/^~[^/]/.test(path)) {
    throw new UsageError(`${printable(path)} seems to be in the home of another user. Give its full path instead.`);
  }
  const names = path
    .replace(/^~/, '')
    .split('/')
    .filter((name) => name !== '' && name !== '.');
  return path.startsWith('/') ? `/${names.join('/')}` : ['~', ...names].join('/');
}
