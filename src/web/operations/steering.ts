import { z } from 'zod';
import { autostartStatus, disableAutostart, enableAutostart } from '../../daemon/autostart/autostart.js';
import { operation, text } from '../operation.js';

const action = z.enum(['sync', 'pause', 'resume', 'cancel', 'enable', 'disable', 'remove']);

export const steering = {
  steer: operation({ pair: text, action }, async ({ pair, action }, { service, board }) => {
    const { name } = service.savedPairs.find(pair);
    if (action === 'pause' || action === 'resume' || action === 'cancel') {
      if (board.steer(name, action)) return;
      const { state } = service.status().pairs.find((one) => one.name === name) ?? {};
      if (action === 'cancel') board.remark(name, { isCancelled: state === 'scanning' || state === 'syncing' });
      return service[action](name);
    }
    board.refuseIfWorking(name);
    if (action === 'sync') return service.syncNow(name);
    if (action === 'remove') await service.savedPairs.remove(name);
    else await service.savedPairs.edit(name, { enabled: action === 'enable' ? undefined : false });
    board.remark(name, { note: undefined });
    await service.reload();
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
