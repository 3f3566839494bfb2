import type { Progress } from '../../model/report/event.js';
import type { Control } from '../../model/root/control.js';

/** The speed is that of about the last three seconds. */
const SAMPLES = 30;

/** Turns the counters that workers share into progress, counted from when it was made. */
export class Meter {
  private readonly start: { files: number; bytes: number };
  private readonly samples = [{ timeMs: performance.now(), bytes: 0 }];

  constructor(
    private readonly control: Control,
    private readonly phase: Progress['phase'],
    private readonly totalFiles: number,
    private readonly totalBytes: number,
  ) {
    this.start = { files: control.files, bytes: control.bytes };
  }

  read(path: string): Progress {
    const { phase, totalFiles, totalBytes, control, start, samples } = this;
    const now = { timeMs: performance.now(), bytes: Math.min(totalBytes, control.bytes - start.bytes) };
    const [oldest = now] = samples;
    if (samples.push(now) > SAMPLES) samples.shift();
    const bytesPerSecond = Math.round(((now.bytes - oldest.bytes) * 1000) / Math.max(1, now.timeMs - oldest.timeMs));
    const files = Math.min(totalFiles, control.files - start.files);
    return { phase, files, totalFiles, bytes: now.bytes, totalBytes, bytesPerSecond, path };
  }
}
