import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { foldersAbove, nameOf } from '../../../model/path.js';
import { SIDES } from '../../../model/side.js';
import type { Timeline } from '../../../recover/timeline.js';
import type { PairView } from '../../board.js';
import { useAnswer, useCalm } from '../answers.js';
import { call } from '../api.js';
import { Awaiting, Notice, Title } from '../parts/notice.js';
import { Path } from '../parts/path.js';
import { linkTo } from '../route.js';
import { capital, counted, describeFile, moment, printable, SIDE_NAMES, size } from '../words.js';
import { MomentItem } from './moments.js';
import { Restoring } from './restoring.js';

interface Props {
  pair: PairView;
  timeline: Timeline;
}

const PAGE = 30;

function Now({ pair, timeline: { now, offline } }: Props): JSX.Element {
  return (
    <section class="card flush halves" aria-label="As it is now">
      {SIDES.map((side) => (
        <div class="now">
          <h2>{SIDE_NAMES[side]}</h2>
          <span class="small">
            <Path path={pair[side]} />
          </span>
          <p class={now[side] ? undefined : 'muted'}>
            {now[side] ? describeFile(now[side]) : offline.includes(side) ? 'Away' : 'Not there'}
          </p>
        </div>
      ))}
    </section>
  );
}

/** What runs have put in the trash from inside a folder. */
function Inside({ pair, timeline: { path, inside, offline } }: Props): JSX.Element {
  const [most, setMost] = useState(PAGE);
  const common = { isMirror: pair.mode === 'mirror', disabled: offline.length > 0 };
  return (
    <section class="card stack">
      <div class="spread">
        <h2>From inside this folder</h2>
        <Restoring
          {...common}
          wanted={{ pair: pair.name, path }}
          label="Restore what is missing"
          about="the whole folder"
        />
      </div>
      <ol class="timeline">
        {inside.slice(0, most).map(({ run, timeMs, files, bytes, paths }) => (
          <li key={run} class="moment quiet">
            <p class="small muted">{capital(moment(timeMs))}</p>
            <div class="spread">
              <p class="grow">{`${counted(files, 'file')} replaced or deleted, ${size(bytes)}`}</p>
              <Restoring
                {...common}
                wanted={{ pair: pair.name, path, run }}
                label="Restore"
                about={`${counted(files, 'file')} of ${moment(timeMs)}`}
                warning="These files become what they were before that run. What they replace goes to the trash."
              />
            </div>
            <p class="small names">
              {paths.map((one) => (
                <a href={linkTo('files', { pair: pair.name, path: one })}>
                  {printable(one.slice(path.length).replace(/^\//, ''))}
                </a>
              ))}
              {files > paths.length && (
                <span class="muted">and {(files - paths.length).toLocaleString('en')} more</span>
              )}
            </p>
          </li>
        ))}
      </ol>
      {inside.length > most && <button onClick={() => setMost(most + PAGE)}>Show older</button>}
    </section>
  );
}

function Moments({ pair, timeline }: Props): JSX.Element {
  const [most, setMost] = useState(PAGE);
  const { moments } = timeline;
  const [first] = useState(() => moments.find(({ version }) => version)?.version?.place);
  return (
    <section class="card stack">
      <h2>What happened to it</h2>
      {moments.length === 0 && (
        <p class="muted">No run that is still on record has changed it, and the trash has no version of it.</p>
      )}
      <ol class="timeline">
        {moments.slice(0, most).map((one) => (
          <MomentItem
            key={`${one.run} ${one.side} ${one.version?.place ?? one.action}`}
            pair={pair}
            timeline={timeline}
            moment={one}
            isFirst={first !== undefined && one.version?.place === first}
          />
        ))}
      </ol>
      {moments.length > most && <button onClick={() => setMost(most + PAGE)}>Show older</button>}
    </section>
  );
}

export function FileHistory({ pair, path }: { pair: PairView; path: string }): JSX.Element {
  const version = useCalm(`${pair.revision} ${pair.state === 'offline'}`);
  const answer = useAnswer((signal) => call('timeline', { pair: pair.name, path }, signal), [version]);
  const timeline = answer.value;
  const above = (path === '' ? [] : [...foldersAbove(path)].reverse()).map((folder) => (
    <>
      <a href={linkTo('files', { pair: pair.name, path: folder })}>
        {printable(folder === '' ? pair.name : nameOf(folder))}
      </a>
      {' / '}
    </>
  ));
  const hasTrashed = timeline && (timeline.inside.length > 0 || timeline.moments.some((one) => one.version));
  return (
    <>
      <Title title={printable(path === '' ? pair.name : nameOf(path))} line={above.length > 0 && above} />
      <Awaiting answer={answer} doing="Reading the history" />
      {timeline && (
        <>
          <Now pair={pair} timeline={timeline} />
          {timeline.rule !== undefined && (
            <Notice tone="quiet">A filter leaves it alone: {printable(timeline.rule)}</Notice>
          )}
          {timeline.offline.map((side) => (
            <Notice tone="quiet">
              The {side} is away, so its trash is not shown, and nothing can be restored from here. A version is a plain
              file, which you can also copy by hand.
            </Notice>
          ))}
          {pair.mode === 'mirror' && hasTrashed && (
            <Notice tone="quiet">
              A mirror would take a restored version away again. Save a copy into the source, or elsewhere.
            </Notice>
          )}
          {timeline.inside.length > 0 && <Inside pair={pair} timeline={timeline} />}
          {(timeline.moments.length > 0 || timeline.inside.length === 0) && <Moments pair={pair} timeline={timeline} />}
        </>
      )}
    </>
  );
}
