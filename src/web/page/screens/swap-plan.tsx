import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { SwapBatch, SwapFolder, SwapReport, SwapStep } from '../../../swap/report.js';
import { Dialog } from '../parts/dialog.js';
import { Icon } from '../parts/icon.js';
import { LongList } from '../parts/long-list.js';
import { Path } from '../parts/path.js';
import { counted, printable, size } from '../words.js';

const STEPS: Record<SwapStep['action'], string> = {
  mkdir: 'Make folder',
  carry: 'Move',
  rmdir: 'Remove folder',
  rename: 'Rename',
};

/** What lies at the top of one side, the largest first. */
function contentsOf(batches: SwapBatch[], side: 'a' | 'b'): [name: string, bytes: number][] {
  const sizes = new Map<string, number>();
  for (const { path, bytes } of batches.flatMap(({ from, steps }) => (from === side ? steps : []))) {
    const [name = ''] = path.split('/');
    sizes.set(name, (sizes.get(name) ?? 0) + bytes);
  }
  return [...sizes].sort((x, y) => y[1] - x[1]);
}

function Usage({ label, used, own, total }: { label: string; used: number; own: number; total: number }): JSX.Element {
  const width = (bytes: number): string => `${Math.max(0, (bytes / Math.max(1, total)) * 100)}%`;
  return (
    <div>
      <p class="spread small muted">
        <span>{label}</span>
        <span>{used > total ? `${size(used - total)} too much` : `${size(total - used)} free of ${size(total)}`}</span>
      </p>
      <div class="usage">
        <span style={{ width: width(used - own) }} />
        <span class="own" style={{ width: width(own) }} />
      </div>
    </div>
  );
}

function Drive({ report, side }: { report: SwapReport; side: 'a' | 'b' }): JSX.Element {
  const { path, size: total, free, files, folders, bytes }: SwapFolder = report[side];
  const arriving = report[side === 'a' ? 'b' : 'a'].bytes;
  const contents = useMemo(() => contentsOf(report.batches, side), [report]);
  const after = total - free + (report.renamesOnly ? 0 : arriving - bytes);
  return (
    <section class={`card flush drive ${side}`} aria-label={`Folder ${side.toUpperCase()}`}>
      <div class="stack tools">
        <div>
          <h2>
            <Path path={path} />
          </h2>
          <p class="small muted">{`${counted(files, 'file')}, ${counted(folders, 'folder')}, ${size(bytes)}`}</p>
        </div>
        <Usage label="Now" used={total - free} own={bytes} total={total} />
        <Usage label="Afterwards" used={after} own={arriving} total={total} />
      </div>
      <LongList items={contents} label={`Contents of ${side.toUpperCase()}`} rowHeight={36} rows={5}>
        {([name, amount]) => (
          <div class="row">
            <span class="cut grow">{printable(name)}</span>
            {amount > 0 && <span class="small muted figures">{size(amount)}</span>}
          </div>
        )}
      </LongList>
    </section>
  );
}

/** Both drives, and the batches in which their contents would cross. */
export function SwapPlan({ report }: { report: SwapReport }): JSX.Element {
  const [opened, setOpened] = useState<SwapBatch & { number: number }>();
  const batches = useMemo(() => report.batches.map((batch, index) => ({ ...batch, number: index + 1 })), [report]);
  const largest = batches.reduce((most, { bytes }) => Math.max(most, bytes), 1);
  return (
    <>
      <div class="columns">
        <Drive report={report} side="a" />
        <Drive report={report} side="b" />
      </div>
      {batches.length > 0 && (
        <div class="card flush">
          <div class="list-head spread">
            <h2>{counted(batches.length, 'batch', 'batches')}</h2>
          </div>
          <LongList items={batches} label="Batches" rowHeight={40} rows={6}>
            {(batch) => (
              <button class={`row batch ${batch.from}`} onClick={() => setOpened(batch)}>
                <span class="muted figures">{batch.number}</span>
                <strong class="figures">{batch.from === 'a' ? 'A to B' : 'B to A'}</strong>
                <span class="grow">
                  <span class="load" style={{ width: `${(batch.bytes / largest) * 100}%` }} />
                </span>
                <span class="small muted figures">
                  {report.renamesOnly
                    ? counted(batch.files, 'rename')
                    : `${counted(batch.files, 'file')} · ${size(batch.bytes)}`}
                </span>
                <Icon name="chevron" />
              </button>
            )}
          </LongList>
        </div>
      )}
      {opened && (
        <Dialog title={`Batch ${opened.number}`} onClose={() => setOpened(undefined)}>
          <div class="card flush">
            <LongList items={opened.steps} label="Steps" rowHeight={36} rows={10}>
              {({ action, path, bytes }) => (
                <div class="row">
                  <span class="grow">
                    <Path path={path} />
                  </span>
                  <span class="small muted figures">{bytes > 0 ? size(bytes) : STEPS[action]}</span>
                </div>
              )}
            </LongList>
          </div>
          <div class="buttons end">
            <button onClick={() => setOpened(undefined)}>Close</button>
          </div>
        </Dialog>
      )}
    </>
  );
}
