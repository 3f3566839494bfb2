import type { JSX } from 'preact';
import type { Progress } from '../../../model/report/event.js';
import { counted, duration, size } from '../words.js';
import { Path } from './path.js';

export function Meter({ progress, isPaused }: { progress: Progress; isPaused?: boolean }): JSX.Element {
  const { phase, files, totalFiles, bytes, totalBytes, bytesPerSecond, path } = progress;
  const share = totalBytes > 0 ? bytes / totalBytes : files / Math.max(1, totalFiles);
  const left = ((totalBytes - bytes) / bytesPerSecond) * 1000;
  const facts = [
    `${files.toLocaleString('en')} of ${counted(totalFiles, 'file')}`,
    totalBytes > 0 && `${size(bytes)} of ${size(totalBytes)}`,
    bytesPerSecond > 0 && !isPaused && `${size(bytesPerSecond)}/s · ${duration(left)} left`,
  ];
  return (
    <div class="meter">
      <progress value={share} aria-label={phase === 'reading' ? 'Reading' : 'Copying'} />
      <div class="spread small muted">
        <span>{facts.filter(Boolean).join(' · ')}</span>
        <Path path={path} />
      </div>
    </div>
  );
}
