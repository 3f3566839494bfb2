import { twinfoldHome } from '../../config/home.js';
import { runService } from '../../daemon/daemon.js';
import type { Service } from '../../daemon/service.js';
import { codeOf, messageOf } from '../../model/report/problem.js';
import { LoopbackDashboard } from '../../web/dashboard.js';
import type { OutputFlags } from '../arguments/flags.js';
import { catchInterruption } from '../interruption.js';
import { warn } from '../output/print.js';
import { printerFor } from './watching.js';

/** How long threads that hang on a dead mount may keep a stopped service's process alive. */
const LAST_WORD_MS = 3000;

/** Runs the service in this process, and prints what it does. */
export async function hostService(flags: OutputFlags & { ifStopped?: boolean }): Promise<void> {
  const onService = (service: Service): void => {
    if (!flags.quiet) service.on('event', printerFor(flags, true)).on('notice', warn);
  };
  try {
    await runService(twinfoldHome(), {
      signal: catchInterruption().signal,
      onService,
      dashboard: new LoopbackDashboard(),
    });
  } catch (error) {
    if (!flags.ifStopped || codeOf(error) !== 'BUSY') throw error;
    warn(messageOf(error));
  }
  setTimeout(() => process.kill(process.pid, 'SIGKILL'), LAST_WORD_MS).unref();
}
