import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { opposite } from '../../../model/side.js';
import type { Moment, Timeline } from '../../../recover/timeline.js';
import type { PairView } from '../../board.js';
import { useAnswer } from '../answers.js';
import { call } from '../api.js';
import { TONES } from '../parts/changes.js';
import { Contents } from '../parts/contents.js';
import { Awaiting } from '../parts/notice.js';
import { linkTo } from '../route.js';
import { capital, describeFile, moment as when, printable } from '../words.js';
import { Restoring } from './restoring.js';

interface Props {
  pair: PairView;
  timeline: Timeline;
  moment: Moment;
}

const DOERS = { undo: 'an undo', restore: 'a restore', resolve: 'settling a conflict' };

function whatHappened({ pair, moment }: Omit<Props, 'timeline'>): ComponentChildren {
  const { side, kind, action, from, to, copy, carriedTo } = moment;
  const [here, other] = [`in the ${side}`, `the ${opposite(side)}`];
  const link = (path: string): JSX.Element => (
    <a href={linkTo('files', { pair: pair.name, path })}>{printable(path)}</a>
  );
  const doer = kind !== undefined && kind !== 'sync' ? DOERS[kind] : undefined;
  if (action === undefined) return `Replaced or deleted ${here}`;
  if (action === 'move')
    return (
      <>
        Renamed {here} {to === undefined ? 'from' : 'to'} {link(to ?? from ?? '')}
      </>
    );
  if (action === 'conflict')
    return (
      <>
        Changed on both sides. The {side}'s version was kept as {link(copy ?? '')}
      </>
    );
  if (action === 'merge') return `Merged ${here} with the edits from ${other}`;
  if (action === 'attributes') return `Its permissions or attributes changed ${here}`;
  if (carriedTo !== undefined)
    return (
      <>
        Moved to {other}, as {link(carriedTo)}
      </>
    );
  if (action === 'delete' && doer) return `Deleted ${here} by ${doer}`;
  if (action === 'delete')
    return `Deleted ${here}, since it was ${pair.mode === 'both' ? 'gone from' : 'not in'} ${other}`;
  if (action === 'update')
    return doer ? `Replaced ${here} by ${doer}` : `Replaced ${here} by the version from ${other}`;
  return doer ? `Put ${here} by ${doer}` : `Copied to the ${side}`;
}

/** An old version beside the file as it is now, or alone if that is gone. */
function Comparison({ pair, timeline: { path, now }, moment: { side, version } }: Props): JSX.Element {
  const current = [side, opposite(side)].find((one) => now[one]?.kind === 'file');
  const versions = [{ side, place: version?.place }, ...(current ? [{ side: current }] : [])];
  const answer = useAnswer(
    (signal) => call('versions', { pair: pair.name, path, versions }, signal),
    [JSON.stringify(now)],
  );
  const names = ['This version', `Now, in the ${current}`];
  return (
    <div class="card flush">
      {current && (
        <div class="halves list-head">
          {names.map((name) => (
            <span>{name}</span>
          ))}
        </div>
      )}
      <Awaiting answer={answer} doing="Reading" />
      {answer.value && <Contents contents={answer.value} names={names} />}
    </div>
  );
}

export function MomentItem({ isFirst, ...props }: Props & { isFirst: boolean }): JSX.Element {
  const { pair, timeline, moment } = props;
  const { run, timeMs, side, action, kind, version } = moment;
  const [isShown, setShown] = useState(isFirst);
  const about = `the version of ${version && describeFile(version)} from the ${side}`;
  const isAway = timeline.offline.length > 0;
  return (
    <li class={`moment ${action ? TONES[action] : 'quiet'}`}>
      <p class="small muted">
        {kind ? (
          <a href={linkTo('activity', { pair: pair.name, run })}>{capital(when(timeMs))}</a>
        ) : (
          capital(when(timeMs))
        )}
      </p>
      <p>{whatHappened(props)}</p>
      {version && (
        <div class="spread kept">
          <p class="small grow">
            <strong>In the trash:</strong> {describeFile(version)}
            {isAway && <span class="muted block">{printable(version.location)}</span>}
          </p>
          {version.kind === 'file' && (
            <button
              class="plain"
              aria-label={`${isShown ? 'Hide' : 'Show'} ${about}`}
              aria-expanded={isShown}
              onClick={() => setShown(!isShown)}
            >
              {isShown ? 'Hide' : 'Show'}
            </button>
          )}
          <Restoring
            wanted={{ pair: pair.name, path: timeline.path, run, version: { side, place: version.place } }}
            label="Restore"
            about={about}
            warning={timeline.now[side] && 'It replaces the file as it is now, which goes to the trash in its turn.'}
            isMirror={pair.mode === 'mirror'}
            disabled={isAway}
          />
        </div>
      )}
      {version?.kind === 'file' && isShown && <Comparison {...props} />}
    </li>
  );
}
