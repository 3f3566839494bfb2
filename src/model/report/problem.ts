import { advise, type Advice, type Advised, type Way } from './advice.js';

/** Something that went wrong at one path, or, as a note, that was left alone on purpose. */
export interface Problem extends Advised {
  /** Relative to the roots. Empty when the whole pair is meant. */
  path: string;
  code: string;
  /** Of an error that a plugin threw. */
  stack?: string;
}

export type Note = Problem;

class AdvisedError extends Error implements Advised {
  readonly advice?: Advice;

  constructor(told: string | Advised) {
    super(typeof told === 'string' ? told : told.message);
    if (typeof told !== 'string') this.advice = told.advice;
  }
}

/** Wrong usage or configuration. The message names the cause and is fit to show as it is. */
export class UsageError extends AdvisedError {
  override readonly name = 'UsageError';
  readonly code = 'USAGE';

  constructor(
    message: string | Advised,
    /** The camel-case name of the option at fault, if one is. */
    readonly option?: string,
  ) {
    super(message);
  }
}

/** Ends a run early, with a status of its own in the report. */
export class Halt extends AdvisedError {
  override readonly name = 'Halt';

  constructor(
    readonly status: 'problems' | 'offline' | 'held' | 'busy' | 'interrupted',
    readonly code: string,
    message: string | Advised,
  ) {
    super(message);
  }
}

export function interruption(): Halt {
  return new Halt('interrupted', 'INTERRUPTED', 'The run was interrupted. The next one finishes the work.');
}

export function changedUnderWay(path: string): Problem {
  return {
    path,
    code: 'CHANGED_UNDER_WAY',
    message: `${path} changed while it was being synced. The next run takes it.`,
  };
}

export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : 'ERROR';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** An error's advice, to spread into what tells of the error. */
export function adviceOf(error: unknown): Pick<Advised, 'advice'> {
  const advice = (error as Partial<Advised> | null | undefined)?.advice;
  return advice ? { advice } : {};
}

/** A system error's cause in words, without the call and the paths that Node adds. */
export function causeOf(error: unknown): string {
  const message = messageOf(error);
  return /^E[A-Z0-9]+: ([^,]+)/.exec(message)?.[1] ?? message.replace(/\.$/, '');
}

/** A far root has a host before a colon. One letter there is a Windows drive. */
const usualWayTo = (path: string): Way => (/^[^/\\]{2,}:/.test(path) ? 'reconnect' : 'wait');

export function offline(path: string, reason: string, way: Way = usualWayTo(path)): Halt {
  return new Halt('offline', 'OFFLINE', advise({ code: 'offline', path, reason, way }));
}
