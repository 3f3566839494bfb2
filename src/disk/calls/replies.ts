import { codeOf, messageOf, UsageError } from '../../model/report/problem.js';
import { Cancelled } from '../../model/root/control.js';

export type Tasks = Record<string, (input: never) => unknown>;

export interface Call {
  name: string;
  input: unknown;
}

/** An error that is thrown across threads loses its code, so it travels as data. */
export type Reply = { value: unknown } | { code: string; message: string; stack?: string };

/** The entry point of a worker that offers these tasks. */
export function serve(tasks: Tasks): (call: Call) => Promise<Reply> {
  return async ({ name, input }) => {
    try {
      return { value: await tasks[name]?.(input as never) };
    } catch (error) {
      const code = error instanceof Cancelled ? 'CANCELLED' : codeOf(error);
      return { code, message: messageOf(error), stack: (error as Error).stack };
    }
  };
}

export function valueOf(reply: Reply): unknown {
  if ('value' in reply) return reply.value;
  throw Object.assign(reply.code === 'USAGE' ? new UsageError(reply.message) : new Error(), reply);
}
