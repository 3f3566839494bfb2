import { homedir } from 'node:os';
import type { SshAddress } from '../../../model/options/ssh-address.js';
import { UsageError } from '../../../model/report/problem.js';

/** How long a link may be silent before its host counts as offline. */
export const SILENCE_SECONDS = 30;
const PROBE_SECONDS = 5;

const SETTINGS = [
  `ConnectTimeout=${SILENCE_SECONDS}`,
  `ServerAliveInterval=${PROBE_SECONDS}`,
  // ssh gives up one interval after its last probe.
  `ServerAliveCountMax=${SILENCE_SECONDS / PROBE_SECONDS - 1}`,
  // What a person has set up for a shell on that host would break a sync, or hide why it failed.
  'ClearAllForwardings=yes',
  'PermitLocalCommand=no',
  'RemoteCommand=none',
  'LogLevel=INFO',
];

/** The program and arguments that log in. The remote command goes after them. */
export function sshCommand({ host, user, port }: SshAddress, ssh: string | undefined, mayAsk: boolean): string[] {
  return [
    ...(ssh === undefined ? ['ssh'] : splitCommand(ssh)),
    // No terminal, and neither the key agent nor the display is lent to the far side.
    ...['-T', '-a', '-x'],
    ...[...SETTINGS, ...(mayAsk ? [] : ['BatchMode=yes'])].flatMap((setting) => ['-o', setting]),
    ...(user === undefined ? [] : ['-l', user]),
    ...(port === undefined ? [] : ['-p', String(port)]),
    '--',
    host,
  ];
}

/** Splits at spaces as a shell does, with its quotes and backslashes. Only a leading `~/` is expanded. */
export function splitCommand(command: string): string[] {
  // On Windows a backslash belongs to a path.
  const text = process.platform === 'win32' ? command.replaceAll('\\', '/') : command;
  const wordForm = /(?:[^\s'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+/gs;
  const words = text.match(wordForm) ?? [];
  if (text.replace(wordForm, '').trim() !== '') {
    throw new UsageError('--ssh has a quote that is not closed, or ends in a backslash.', 'ssh');
  }
  const plain = words.map((word) => (word.startsWith('~/') ? homedir() + unquote(word.slice(1)) : unquote(word)));
  if (!plain[0]) throw new UsageError('--ssh names no program. Give a command, such as "ssh -i key".', 'ssh');
  return plain;
}

function unquote(word: string): string {
  return word.replace(/\\.|'[^']*'|"(?:[^"\\]|\\.)*"/gs, (part) => {
    if (part.startsWith('\\')) return part.slice(1);
    return part.startsWith("'") ? part.slice(1, -1) : part.slice(1, -1).replace(/\\([\\"$`])/g, '$1');
  });
}
