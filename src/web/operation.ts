import { isAbsolute } from 'node:path';
import { z } from 'zod';
import { expandTilde } from '../config/pair-paths.js';
import type { Service } from '../daemon/service.js';
import { readLocation, refuseAddress } from '../model/options/address.js';
import { messageOf, UsageError } from '../model/report/problem.js';
import type { FileTasks } from '../workers/files.js';
import { Pool } from '../workers/pool.js';
import type { Board } from './board.js';

export interface Setting {
  service: Service;
  board: Board;
  /** Aborted when the page no longer waits for the answer. Only for work that changes nothing. */
  signal: AbortSignal;
}

/** Something that the page can ask for, as `POST /api/<name>`. */
export interface Operation<Input, Result> {
  answer: (body: unknown, setting: Setting) => Promise<Result>;
  /** Never set. It carries the type of the request to the page. */
  takes?: (input: Input) => void;
}

export const text = z
  .string()
  .max(32_768)
  .refine((value) => !value.includes('\0'), 'It holds a null character');

export const side = z.enum(['source', 'destination']);

/** The service's working folder means nothing to the user, so a path has to be whole. */
export const fullPath = text
  .min(1, 'Choose a folder')
  .superRefine((path, context) => {
    try {
      refuseAddress(path, 'path');
    } catch (error) {
      context.addIssue(messageOf(error).replace(/\.$/, ''));
    }
  })
  .transform(expandTilde)
  .refine(isAbsolute, 'Give the full path, or use Browse');

/** As `fullPath`, or a root on another machine. */
export const location = text.transform((given, context) => {
  const far = parseSafely(given);
  const { data = far, error } = far === undefined ? fullPath.safeParse(given) : {};
  for (const { message } of error?.issues.slice(0, 1) ?? []) context.addIssue(message);
  return data ?? z.NEVER;
});

function parseSafely(given: string): string | undefined {
  try {
    return readLocation(given, 'path');
  } catch {
    // `fullPath` says what is wrong with it.
    return undefined;
  }
}

export function operation<Shape extends z.ZodRawShape, Result>(
  shape: Shape,
  run: (input: z.output<z.ZodObject<Shape>>, setting: Setting) => Result,
): Operation<z.input<z.ZodObject<Shape>>, Awaited<Result>> {
  const schema = z.strictObject(shape);
  return {
    async answer(body, setting): Promise<Awaited<Result>> {
      const { data, error } = schema.safeParse(body);
      if (!error) return await run(data, setting);
      const [issue] = error.issues;
      if (issue?.code === 'unrecognized_keys') {
        throw new UsageError(`The dashboard cannot set ${issue.keys.join(', ')}.`, issue.keys[0]);
      }
      const field = issue?.path.findLast((key) => typeof key === 'string');
      throw new UsageError(`${issue?.message}.`, field);
    },
  };
}

/** Gives the work a thread of its own, so that a mount that hangs stalls this request and nothing else. */
export async function onThread<T>(work: (files: Pool<FileTasks>) => Promise<T>): Promise<T> {
  const files = new Pool<FileTasks>('files', 1);
  try {
    return await work(files);
  } finally {
    void files.close();
  }
}
