import { z } from 'zod';
import { autostartStatus, disableAutostart, enableAutostart } from '../../daemon/autostart/autostart.js';
import { UsageError } from '../../model/report/problem.js';
import { operation, text } from '../operation.js';

const action = z.enum(['sync', 'pause', 'resume', 'cancel', 'enable', 'disable', 'remove']);

export const steering = {
  steer: operation({ pair: text, action }, async ({ pair, action }, { service, board }) => {
    const { name } = service.savedPairs.find(pair);
    if (action === 'pause' || action === 'resume' || action === 'cancel') {
      const { state } = service.status().pairs.find((one) => one.name === name) ?? {};
      if (action === 'cancel' && !service.jobs.get(name))
        board.remark(name, { isCancelled: state === 'scanning' || state === 'syncing' });
      return service[action](name);
    }
    service.jobs.refuseIfWorking(name);
    if (action === 'sync') return service.syncNow(name);
    if (action === 'remove') await service.savedPairs.remove(name);
    else await service.savedPairs.edit(name, { enabled: action === 'enable' ? undefined : false });
    board.remark(name, { note: undefined });
    await service.reload();
  }),

  /** `reason` is the hold as the user read it, so that a plan which has grown since is not approved unseen. */
  approve: operation({ pair: text, reason: text }, ({ pair, reason }, { service }) => {
    const { name } = service.savedPairs.find(pair);
    const now = service.status().pairs.find((one) => one.name === name);
    if (now?.state === 'held' && now.reason !== reason)
      throw new UsageError('Not approved, since the plan has changed. Read it again.');
    service.approve(name);
  }),

  autostart: operation({ enabled: z.boolean().optional() }, ({ enabled }, { service: { home } }) => {
    if (enabled === undefined) return autostartStatus(home);
    return enabled ? enableAutostart(home) : disableAutostart(home);
  }),

  restart: operation({}, async (_, { service, board }) => {
    await board.close();
    await service.restart();
    board.emit('change');
  }),

  // A moment later, so that the answer still gets out.
  stop: operation({}, (_, { service }) => void setTimeout(() => service.emit('stop'), 100)),
};
