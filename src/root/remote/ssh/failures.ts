import { Halt } from '../../../model/report/problem.js';
import { printable } from '../../../model/text.js';
import { SILENCE_SECONDS } from './command.js';
import type { Ending } from './process.js';
import type { Reply } from './setup-dialog.js';

/** ssh's status for a failure of its own. Any other comes from the far side. */
const SSH_FAILED = 255;
const MOST_CHARACTERS = 600;

const HOST_KEY = /Host key verification failed|HOST IDENTIFICATION HAS CHANGED|REVOKED HOST KEY/i;
const REFUSED = /Permission denied \(|Too many authentication failures|No more authentication methods/i;
const MISCONFIGURED =
  /Bad configuration option|bad configuration options|Bad owner or permissions|Can't open user config file|^usage: ssh|^command-line/im;
const WINDOWS = /Windows_NT|CommandNotFoundException|is not recognized as|\b(CYGWIN|MINGW\d*|MSYS)_NT/;

const ABSENCES: [RegExp, string][] = [
  [
    /Could not resolve hostname/i,
    'there is no such host. Check its name, and the network. For a local folder, put ./ before its name.',
  ],
  [/Connection refused/i, 'it refuses the connection. Check that its SSH server runs on that port.'],
  [/timed out|not responding/i, 'it does not answer. Check that it is on, and the network.'],
  [/No route to host|unreachable|Host is down/i, 'it cannot be reached. Check that it is on, and the network.'],
];

/** All that is known of a dial that did not reach the agent. */
export interface FailedDial {
  host: string;
  program: string;
  remoteNode?: string;
  reply: Reply;
  ending: Ending;
  isLoggedIn: boolean;
  greeting: string;
  /** The lines on stderr. */
  said: string[];
}

/** The end of some lines, as one short line. */
export function lastWordsOf(lines: string[]): string {
  const text = lines.join(' ');
  return text.length > MOST_CHARACTERS ? `…${text.slice(1 - MOST_CHARACTERS).toWellFormed()}` : text;
}

export function failureOf(dial: FailedDial): Halt {
  const [status, code, message] = diagnose(dial);
  // A shell that runs no commands, such as nologin, says why on stdout.
  const lines = dial.said.length > 0 || dial.isLoggedIn ? dial.said : linesOf(dial.greeting);
  const words = dial.ending.started && dial.reply.word !== 'flooded' ? lastWordsOf(lines) : '';
  return new Halt(status, code, words === '' ? message : `${message} ssh said: ${words}`);
}

type Diagnosis = [status: 'offline' | 'problems', code: string, message: string];

const problem = (code: string, message: string): Diagnosis => ['problems', code, message];
const offline = (host: string, why: string): Diagnosis => ['offline', 'OFFLINE', `${host} is offline: ${why}`];
const linesOf = (text: string): string[] => (text.match(/\S.*/g) ?? []).map(printable);

function diagnose(dial: FailedDial): Diagnosis {
  const { host, reply, ending } = dial;
  if (!ending.started) {
    const fact = `${host} cannot be reached: there is no program "${printable(dial.program)}" to run here.`;
    return problem('NO_SSH', `${fact} Install the OpenSSH client, or name another with --ssh.`);
  }
  if (reply.word === 'silent') {
    return offline(host, `it said nothing for ${SILENCE_SECONDS} seconds. Check that it is on, and the network.`);
  }
  if (reply.word === 'ended' && (ending.code === SSH_FAILED || ending.code === null)) return diagnoseSsh(dial);
  const evidence = dial.isLoggedIn ? reply.detail : [dial.greeting, ...dial.said].join('\n');
  if (reply.word === 'windows' || WINDOWS.test(evidence)) {
    const fact = `${host} runs Windows, and a root over SSH needs Linux, macOS or another POSIX system.`;
    return problem('UNSUPPORTED_HOST', `${fact} Share the folder and mount it here, or run twinfold on that host.`);
  }
  return diagnoseFarSide(dial);
}

function diagnoseSsh({ host, said, isLoggedIn }: FailedDial): Diagnosis {
  const text = said.join('\n');
  if (isLoggedIn) return offline(host, 'the connection broke. Try again.');
  if (HOST_KEY.test(text)) {
    const message = /HAS CHANGED|REVOKED/.test(text)
      ? `The host key of ${host} has changed or is revoked. Find out why before you replace it in known_hosts.`
      : `The host key of ${host} is not known. Log in once with ssh on a terminal, and check and accept the key.`;
    return ['offline', 'SSH_HOST_KEY', message];
  }
  if (REFUSED.test(text)) {
    const way = "Check the user, and add your key there with ssh-copy-id, or name it with --ssh 'ssh -i key'.";
    return ['offline', 'SSH_LOGIN_REFUSED', `${host} refused the login. ${way}`];
  }
  if (MISCONFIGURED.test(text)) {
    return problem('NO_SSH', `${host} cannot be reached: ssh rejects its settings. Check --ssh and ~/.ssh/config.`);
  }
  const why = ABSENCES.find(([form]) => form.test(text))?.[1];
  return offline(host, why ?? 'the connection failed. Check that it is on, and that ssh can log in to it.');
}

function diagnoseFarSide({ host, reply, remoteNode, isLoggedIn }: FailedDial): Diagnosis {
  const getNode = 'Install Node.js 20 or later there, or name it with --remote-node.';
  if (reply.word === 'no-node' && remoteNode) {
    const fact = `${printable(remoteNode)} on ${host} is not Node.js 20 or later.`;
    return problem('NO_NODE', `${fact} Give --remote-node the path of one, or leave it out.`);
  }
  if (reply.word === 'no-node' || reply.word === 'unfit-node') {
    const system = reply.detail === '' ? '' : ` (${reply.detail.split(' ', 2).join(' ')})`;
    const fact = `${host}${system} has no Node.js 20 or later, and the one of this machine does not run there.`;
    return problem('NO_NODE', `${fact} ${getNode}`);
  }
  if (reply.word === 'not-written') {
    const cause = reply.detail === '' ? '' : ` (${reply.detail.replace(/^E[A-Z]+: ([^,]+).*/, '$1')})`;
    const fact = `The agent cannot be written to ~/.cache/twinfold on ${host}${cause}.`;
    return problem('AGENT_NOT_INSTALLED', `${fact} Free some space there, or make that folder writable.`);
  }
  if (reply.word === 'flooded') {
    const way = "Make its shell's startup files quiet when there is no terminal.";
    return problem('UNSUPPORTED_HOST', `${host} prints too much at login. ${way}`);
  }
  return isLoggedIn
    ? problem('NO_NODE', `Node.js on ${host} ended before the agent started. ${getNode}`)
    : problem('UNSUPPORTED_HOST', `${host} did not run the command. The account needs a shell, not only SFTP.`);
}
