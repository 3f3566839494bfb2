import cliTruncate from 'cli-truncate';
import { createLogUpdate } from 'log-update';
import prettyBytes from 'pretty-bytes';
import prettyMs from 'pretty-ms';
import type { Progress } from '../../model/report/event.js';
import { counted, printable } from '../../model/text.js';

const BAR_WIDTH = 16;

export function progressLines(progress: Progress, columns: number, title?: string): string[] {
  const { phase, files, totalFiles, bytes, totalBytes, bytesPerSecond, path } = progress;
  const share = totalBytes > 0 ? bytes / totalBytes : files / Math.max(1, totalFiles);
  const filled = Math.round(share * BAR_WIDTH);
  const facts = [`${files}/${counted(totalFiles, 'file').replaceAll(',', '')}`];
  if (totalBytes > 0)
    facts.push(`${prettyBytes(bytes)}/${prettyBytes(totalBytes)}`, `${prettyBytes(bytesPerSecond)}/s`);
  if (bytesPerSecond > 0) {
    facts.push(`${prettyMs(Math.ceil((totalBytes - bytes) / bytesPerSecond) * 1000 || 1000, { unitCount: 2 })} left`);
  }
  const label = `${title ?? (phase === 'reading' ? 'Reading' : 'Syncing')} `;
  return [
    cliTruncate(`${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${facts.join('  ')}`, columns),
    label + cliTruncate(printable(path), Math.max(1, columns - label.length), { position: 'start' }),
  ];
}

/** Two lines at the bottom of the terminal, redrawn in place. */
export class ProgressBar {
  // Hiding the cursor would install signal handlers that end the process before a run has tidied up.
  private readonly draw = createLogUpdate(process.stderr, { showCursor: true });

  show(progress: Progress, title?: string): void {
    this.draw(progressLines(progress, (process.stderr.columns || 80) - 1, title).join('\n'));
  }

  clear(): void {
    this.draw.clear();
  }
}
