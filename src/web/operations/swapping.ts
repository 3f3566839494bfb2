import { z } from 'zod';
import { swap, unfinishedSwaps } from '../../library/swap.js';
import { toSwapSettings } from '../../swap/options.js';
import { fullPath, onThread, operation, text } from '../operation.js';
import { refuseHome } from './editing.js';

const folders = { a: fullPath, b: fullPath, reserve: text.optional(), bwlimit: text.optional() };

export const swapping = {
  simulateSwap: operation(folders, (options, { service: { home }, signal }) => swap({ ...options, home, signal })),

  unfinishedSwaps: operation({}, (_, { service: { home } }) => unfinishedSwaps({ home })),

  /** Answers at once. The swap's progress and result are pushed. */
  startSwap: operation(
    { ...folders, action: z.enum(['run', 'resume', 'revert']) },
    async (options, { service, board }) => {
      toSwapSettings(options);
      const paths = [service.home, options.a, options.b];
      const [home = '', a = '', b = ''] = await onThread((files) => files.call('realPaths', paths));
      refuseHome(a, home, 'a');
      refuseHome(b, home, 'b');
      service.makeWay();
      board.swaps.start({ ...options, home: service.home });
    },
  ),

  steerSwap: operation({ action: z.enum(['cancel', 'dismiss', 'retry', 'skip', 'abort']) }, ({ action }, { board }) =>
    action === 'cancel' || action === 'dismiss' ? board.swaps[action]() : board.swaps.answer(action),
  ),
};
