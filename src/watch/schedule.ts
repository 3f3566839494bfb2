/** How often a monitor looks whether its folders are still there. */
export const TICK_MS = 1000;
/** How often, at most, a folder that gives no events is scanned. */
export const POLL_MS = 5000;
const HOUR_MS = 3_600_000;
/** Ticks come about once a second, so a gap like this means that the computer slept or its clock was set. */
const GAP_MS = 30_000;

/** Tells from the time of day when a full run is due. Asked on every tick. */
export class Schedule {
  private lastTickMs: number;
  private lastFullMs: number;

  constructor(
    private readonly rules: { every?: number; noWatch: boolean },
    nowMs: number,
  ) {
    this.lastTickMs = this.lastFullMs = nowMs;
  }

  /** `clock` is a run that `--every` asked for, and `rescan` one that makes up for events that may have been lost. */
  due(nowMs: number, rescanMs = HOUR_MS): 'clock' | 'rescan' | undefined {
    const before = this.lastTickMs;
    this.lastTickMs = nowMs;
    const slept = Math.abs(nowMs - before) > GAP_MS;
    const { every, noWatch } = this.rules;
    if (every !== undefined && (slept || slotOf(nowMs, every) !== slotOf(before, every))) return 'clock';
    return !noWatch && (slept || nowMs - this.lastFullMs >= rescanMs) ? 'rescan' : undefined;
  }

  noteFullRun(nowMs: number): void {
    this.lastFullMs = nowMs;
  }
}

/** Slots start on the local clock's round times: with 15 minutes, on the quarter hours. */
function slotOf(timeMs: number, everyMs: number): number {
  return Math.floor((timeMs - new Date(timeMs).getTimezoneOffset() * 60_000) / everyMs);
}
