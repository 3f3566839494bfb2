import { readFile } from 'node:fs/promises';
import { sshHostOf, type SshAddress } from '../../../model/options/ssh-address.js';
import { packageFile } from '../../../model/package.js';
import { interruption, UsageError } from '../../../model/report/problem.js';
import type { Wire } from '../wire.js';
import { sshCommand } from './command.js';
import { failureOf, lastWordsOf } from './failures.js';
import { startCommand } from './far-scripts.js';
import { install, sha256Of } from './install.js';
import { SshProcess } from './process.js';
import { SetupDialog, type Reply } from './setup-dialog.js';

/** A login that takes longer may be waiting for a person, who must then see what ssh asks for on stderr. */
const QUICK_LOGIN_MS = 1500;

export interface DialOptions {
  /** The command in place of `ssh`, such as `ssh -i key`. */
  ssh?: string;
  remoteNode?: string;
  /** Whether a person is there to answer ssh. */
  mayAsk: boolean;
  /** Ends the dial, but not a wire that it gave: an interrupted run still needs that to tidy up. */
  signal?: AbortSignal;
  /** The file to run as the agent. */
  bundle?: string;
}

/** Logs in once, installs what the host lacks, and starts the agent. Rejects with a `Halt` that says what to do. */
export async function dialSsh(address: SshAddress, options: DialOptions): Promise<Wire> {
  const { remoteNode, mayAsk, signal } = options;
  if (remoteNode?.includes('\n')) throw new UsageError('--remote-node cannot hold a line break.', 'remoteNode');
  const login = sshCommand(address, options.ssh, mayAsk);
  const agent = await readFile(options.bundle ?? packageFile('dist/agent.cjs'));
  if (signal?.aborted) throw interruption();

  const { command, input } = startCommand(sha256Of(agent), remoteNode);
  const ssh = new SshProcess([...login, command], { mayAsk, handlesCtrlC: signal !== undefined });
  const dialog = new SetupDialog(ssh, mayAsk, signal);
  const stopShowing = mayAsk ? showSlowLogin(ssh) : undefined;
  if (input !== '') ssh.stdin.write(input);

  let reply: Reply | undefined;
  try {
    reply = await install(dialog, agent, !remoteNode);
  } finally {
    dialog.finish();
    stopShowing?.();
    if (reply?.word !== 'ready') await ssh.stop({ patiently: dialog.isLoggedIn && !signal?.aborted });
  }
  if (reply.word === 'ready') return wireOf(ssh, dialog);
  if (signal?.aborted) throw interruption();
  const { isLoggedIn, greeting } = dialog;
  const [host, program = ''] = [sshHostOf(address), login[0]];
  throw failureOf({
    host,
    program,
    remoteNode,
    reply,
    isLoggedIn,
    greeting,
    ending: await ssh.ended,
    said: ssh.lines(),
  });
}

function showSlowLogin(ssh: SshProcess): () => void {
  let stopShowing: (() => void) | undefined;
  const timer = setTimeout(() => (stopShowing = ssh.showMessages()), QUICK_LOGIN_MS);
  const stop = (): void => {
    clearTimeout(timer);
    stopShowing?.();
  };
  ssh.stdout.once('data', stop);
  return stop;
}

function wireOf(ssh: SshProcess, { output }: SetupDialog): Wire {
  return {
    input: ssh.stdin,
    output,
    close(): void {
      ssh.stdout.unpipe(output);
      output.end();
      ssh.close();
    },
    lastWords: () => lastWordsOf(ssh.lines()),
  };
}
