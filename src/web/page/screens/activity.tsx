import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { RunKind } from '../../../history/run-log.js';
import type { Status } from '../../../model/report/report.js';
import type { PairView } from '../../board.js';
import { useCalm } from '../answers.js';
import { call, type Output } from '../api.js';
import { Icon } from '../parts/icon.js';
import { LongList } from '../parts/long-list.js';
import { Empty, Notice, Title } from '../parts/notice.js';
import { linkTo, remember } from '../route.js';
import { capital, counted, moment, printable, size, whyFailed } from '../words.js';

type Run = Output<'runs'>[number] & { pair: string };
type Past = { runs: Run[]; error?: string };

const HOUR_MS = 3_600_000;

export const KINDS: Record<RunKind, string> = {
  sync: 'Sync',
  undo: 'Undo',
  restore: 'Restore',
  resolve: 'Conflict settled',
};

interface OutcomeProps {
  status: Status;
  problems: number;
  isGoing?: boolean;
}

/** History calls a run interrupted until it has ended, in case it never does. */
export function Outcome({ status, problems, isGoing }: OutcomeProps): JSX.Element {
  if (isGoing && status === 'interrupted') return <span class="pill busy">Running</span>;
  if (status === 'ok') return <span class="pill good">Done</span>;
  if (status === 'problems') return <span class="pill bad">{counted(problems, 'problem')}</span>;
  return <span class="pill warn">{capital(status)}</span>;
}

function Chart({ runs }: { runs: Run[] }): JSX.Element {
  const start = new Date().setMinutes(0, 0, 0) - 23 * HOUR_MS;
  const hours = Array.from({ length: 24 }, (_, hour) => ({ time: start + hour * HOUR_MS, changes: 0, isBad: false }));
  const recent = runs.filter(({ time }) => Date.parse(time) > Date.now() - 24 * HOUR_MS);
  for (const { time, changes, status } of recent) {
    const hour = hours[Math.min(23, Math.max(0, Math.floor((Date.parse(time) - start) / HOUR_MS)))];
    if (hour) Object.assign(hour, { changes: hour.changes + changes, isBad: hour.isBad || status === 'problems' });
  }
  const most = Math.max(1, ...hours.map(({ changes }) => changes));
  const sum = (key: 'changes' | 'bytes' | 'problems'): number => recent.reduce((total, run) => total + run[key], 0);
  const figures = {
    Runs: recent.length,
    Changes: sum('changes'),
    Copied: size(sum('bytes')),
    Problems: sum('problems'),
  };
  const hourOf = (time: number): string => new Date(time).toLocaleTimeString(undefined, { hour: 'numeric' });
  const told = hours.filter(({ changes }) => changes > 0).map(({ time, changes }) => `${hourOf(time)}: ${changes}`);
  return (
    <section class="card stack" aria-label="The last 24 hours">
      <dl class="figures-row">
        {Object.entries(figures).map(([name, value]) => (
          <div>
            <dt class="small muted">{name}</dt>
            <dd>{value.toLocaleString('en')}</dd>
          </div>
        ))}
      </dl>
      <div class="chart" role="img" aria-label={`Changes an hour. ${told.join(', ')}`}>
        <span class="top-line small muted">{counted(most, 'change')} an hour</span>
        {hours.map(({ time, changes, isBad }, index) => (
          <div class="hour" title={`${hourOf(time)}: ${counted(changes, 'change')}${isBad ? ', with problems' : ''}`}>
            <span
              class={`column ${isBad ? 'bad' : changes > 0 ? 'good' : ''}`}
              style={{ height: `${(changes / most) * 100}%` }}
            />
            {index % 4 === 1 && <span class="label small muted">{hourOf(time)}</span>}
          </div>
        ))}
      </div>
    </section>
  );
}

/** Reads one pair's runs, so that a pair on a slow drive does not keep the others waiting. Draws nothing. */
function Reader({ pair, isAll, onRead }: { pair: PairView; isAll: boolean; onRead: (past: Past) => void }): null {
  useEffect(() => {
    call('runs', { pair: pair.name, since: isAll ? undefined : Date.now() - 24 * HOUR_MS }).then(
      (runs) => onRead({ runs: runs.map((run) => ({ ...run, pair: pair.name })) }),
      (error: unknown) => onRead({ runs: [], error: `${printable(pair.name)}: ${whyFailed(error)}` }),
    );
  }, [useCalm(pair.revision), isAll]);
  return null;
}

export function Activity({ pairs: all, only }: { pairs: PairView[]; only?: string }): JSX.Element {
  const [chosen, setChosen] = useState(only);
  const pairs = all.some(({ name }) => name === chosen) ? all.filter(({ name }) => name === chosen) : all;
  const choose = (pair?: string): void => (setChosen(pair), remember('activity', { pair }));
  const [isAll, setAll] = useState(false);
  const [pasts, setPasts] = useState(new Map<string, Past>());
  const read = pairs.flatMap(({ name }) => pasts.get(name) ?? []);
  const runs = read.flatMap((past) => past.runs).sort((a, b) => Date.parse(b.time) - Date.parse(a.time));
  const going = pairs.flatMap(({ name, state }) => (state === 'syncing' && pasts.get(name)?.runs[0]?.run) || []);
  return (
    <>
      <Title title="Activity" line="What the last 24 hours brought. Open a run to undo it, or to get a file back.">
        {all.length > 1 && (
          <select
            aria-label="Pair"
            value={chosen ?? ''}
            onChange={({ currentTarget }) => choose(currentTarget.value || undefined)}
          >
            <option value="">All pairs</option>
            {all.map(({ name }) => (
              <option value={name}>{printable(name)}</option>
            ))}
          </select>
        )}
        {pairs.length > 0 && (
          <label class="tick">
            <input type="checkbox" role="switch" checked={isAll} onChange={() => setAll(!isAll)} />
            List older runs too
          </label>
        )}
      </Title>
      {pairs.map((pair) => (
        <Reader
          key={pair.name}
          pair={pair}
          isAll={isAll}
          onRead={(past) => setPasts((old) => new Map(old).set(pair.name, past))}
        />
      ))}
      {read.map(({ error }) => error && <Notice tone="bad">{error}</Notice>)}
      {runs.length === 0 && read.length < pairs.length && <p class="waiting">Reading the history…</p>}
      {runs.length === 0 && read.length === pairs.length && (
        <Empty icon="clock" title="All quiet">
          <p>No run has changed anything {isAll ? 'yet' : 'in the last 24 hours'}.</p>
        </Empty>
      )}
      {runs.length > 0 && (
        <>
          <Chart runs={runs} />
          <div class="card flush">
            <LongList items={runs} label="Runs" rowHeight={52} rows={10}>
              {({ pair, run, time, kind, changes, bytes, ...outcome }) => (
                <a class="row run" href={linkTo('activity', { pair, run })}>
                  <span class="cell grow">
                    <strong class="cut">{printable(pair)}</strong>
                    <span class="small muted cut">
                      {KINDS[kind]} · {counted(changes, 'change')}
                      {bytes > 0 && ` · ${size(bytes)}`}
                    </span>
                  </span>
                  <span class="small muted figures">{capital(moment(time))}</span>
                  <span class="outcome">
                    <Outcome {...outcome} isGoing={going.includes(run)} />
                  </span>
                  <Icon name="chevron" />
                </a>
              )}
            </LongList>
          </div>
        </>
      )}
    </>
  );
}
