import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { PairState } from '../../../model/report/event.js';
import type { PairView } from '../../board.js';
import { whatDiffers } from '../advice.js';
import { useAction, useAnswer, useCalm } from '../answers.js';
import { call, type Input } from '../api.js';
import { AskingButton } from '../parts/dialog.js';
import { Folders } from '../parts/folders.js';
import { Meter } from '../parts/meter.js';
import { Notice, type Tone } from '../parts/notice.js';
import { PutBack } from '../parts/put-back.js';
import { linkTo } from '../route.js';
import { ago, capital, counted, plain, printable, size, whyOffline } from '../words.js';

type Shown = PairState | 'cancelled' | 'conflicts' | 'different' | 'moved';

/** The service calls a pair idle whenever it has nothing to do, though its sides may not be the same. */
export function stateOf({ state, isCancelled, conflicts, differences, mode }: PairView): Shown {
  if (state !== 'idle') return state;
  if (isCancelled) return 'cancelled';
  if (conflicts) return 'conflicts';
  if (whatDiffers(differences) !== undefined) return 'different';
  return mode === 'move' ? 'moved' : 'idle';
}

const STATES: Record<Shown, [words: string, tone: Tone]> = {
  idle: ['In step', 'good'],
  conflicts: ['Conflicts to settle', 'warn'],
  different: ['Still different', 'quiet'],
  moved: ['Nothing to move', 'good'],
  scanning: ['Looking for changes', 'busy'],
  syncing: ['Syncing', 'busy'],
  offline: ['Offline', 'quiet'],
  held: ['Held for your approval', 'warn'],
  cancelled: ['Cancelled', 'quiet'],
  paused: ['Paused', 'quiet'],
  disabled: ['Disabled', 'quiet'],
  error: ['Has a problem', 'bad'],
};

/** The service knows only of its latest run. If that changed nothing, history has the last one that did. */
function useLastRun({ name, lastRun, revision }: PairView): string | null | undefined {
  const isKnown = lastRun !== undefined && lastRun.status !== 'held' && lastRun.totals.changes > 0;
  const { value: runs } = useAnswer(
    async (signal) => (isKnown ? undefined : call('runs', { pair: name, limit: 1 }, signal)),
    [useCalm(isKnown || revision)],
  );
  const last = isKnown ? { ...lastRun, ...lastRun.totals } : runs?.[0];
  const checked = lastRun?.status === 'ok' && !isKnown ? ago(lastRun.time) : undefined;
  if (!last) return checked ? `Checked ${checked}` : runs && null;
  if (checked && checked !== ago(last.time)) return `Checked ${checked}, last change ${ago(last.time)}`;
  const what = last.changes === 0 ? 'nothing changed' : counted(last.changes, 'change');
  return `Last run ${ago(last.time)}: ${what}${last.bytes > 0 ? `, ${size(last.bytes)}` : ''}`;
}

function useSize({ name, revision }: PairView): string | undefined {
  const { value } = useAnswer((signal) => call('size', { pair: name }, signal), [useCalm(revision)]);
  return value?.files ? `${counted(value.files, 'file')}, ${size(value.bytes)}` : undefined;
}

export function PairCard({ pair }: { pair: PairView }): JSX.Element {
  const { name, state, reason, advice, note, progress, conflicts, isWorking } = pair;
  const [words, tone] = STATES[stateOf(pair)];
  const [, act] = useAction();
  const [lastRun, held] = [useLastRun(pair), useSize(pair)];
  const needsCount = conflicts === undefined && !isWorking && ['idle', 'paused', 'error', 'held'].includes(state);
  useEffect(() => {
    // The count comes back with the next state. Whatever prevents it shows on the Conflicts screen.
    if (needsCount) call('conflicts', { pair: name }).catch(() => undefined);
  }, [needsCount]);

  const steer = (action: Input<'steer'>['action']): void => act(() => call('steer', { pair: name, action }));
  const button = (label: string, action: Input<'steer'>['action'], style?: string): JSX.Element => (
    <button class={style} onClick={() => steer(action)}>
      {label}
    </button>
  );
  const preview = (label: string, style: string): JSX.Element => (
    <a class={`button ${style}`} href={linkTo('preview', { pair: name })}>
      {label}
    </a>
  );
  const isRunning = isWorking || state === 'scanning' || state === 'syncing';
  const isNew = state === 'disabled' && lastRun === null;
  return (
    <section class="card pair" aria-label={printable(name)}>
      <div class="spread">
        <h2 class="cut">{printable(name)}</h2>
        <span class={`pill state ${tone}`} role="status">
          {isNew ? 'Not started' : words}
        </span>
      </div>
      <Folders source={pair.source} also={pair.also} destination={pair.destination} way={pair.mode} />
      {progress && <Meter progress={progress} isPaused={state === 'paused'} />}
      {reason !== undefined && (
        <Notice tone={tone}>{(state === 'offline' ? whyOffline : plain)({ message: reason, advice })}</Notice>
      )}
      {state === 'idle' && !pair.isCancelled && whatDiffers(pair.differences) && (
        <Notice tone="quiet">{whatDiffers(pair.differences)}</Notice>
      )}
      {note !== undefined && reason === undefined && <Notice tone="quiet">{printable(note)}</Notice>}
      {!!conflicts && (
        <Notice tone="warn">
          <a href={linkTo('conflicts')}>{counted(conflicts, 'conflict')} to settle</a>. Both versions are kept until you
          choose.
        </Notice>
      )}
      <div class="spread foot">
        <p class="small muted">
          {held && <span class="block">{held}</span>}
          {lastRun === null
            ? !isRunning && 'No run has changed anything yet'
            : lastRun && <a href={linkTo('activity', { pair: name })}>{lastRun}</a>}
        </p>
        <div class="buttons">
          {!isWorking && (
            <>
              <AskingButton
                label="Remove"
                class="plain"
                question={`Remove ${printable(name)}?`}
                yes="Remove the pair"
                onYes={() => steer('remove')}
              >
                Its folders are no longer kept in step. Every file stays where it is, and so does the trash.
              </AskingButton>
              {state !== 'disabled' && button('Disable', 'disable', 'plain')}
              <a class="button plain" href={linkTo('edit', { pair: name })}>
                Edit
              </a>
              {state !== 'held' && !isNew && preview('Preview', 'plain')}
            </>
          )}
          {/* A button that turns into its opposite stays one element, and so keeps the focus. */}
          {state === 'paused'
            ? button('Resume', 'resume', 'primary')
            : state !== 'disabled' && button('Pause', 'pause', state === 'held' ? 'plain' : undefined)}
          {isRunning
            ? button('Cancel', 'cancel')
            : ['idle', 'error', 'offline'].includes(state) && button('Sync now', 'sync')}
          {state === 'held' && <PutBack pair={name} advice={advice} />}
          {state === 'held' && reason !== undefined && (
            // A new reason closes the question, which was about the old one.
            <AskingButton
              key={reason}
              label="Approve"
              question={`Let ${printable(name)} go ahead?`}
              yes="Approve it"
              onYes={() => act(() => call('approve', { pair: name, reason }))}
            >
              {capital(printable(advice?.code === 'held' ? advice.fact : reason))} What you approve to delete goes to
              the trash.
            </AskingButton>
          )}
          {state === 'held' && preview('Review', 'primary')}
          {isNew && preview('Preview the first run', 'primary')}
          {state === 'disabled' && !isNew && button('Enable', 'enable')}
        </div>
      </div>
    </section>
  );
}
