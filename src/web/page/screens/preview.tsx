import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Advised } from '../../../model/report/advice.js';
import type { ProposedChange } from '../../../model/report/report.js';
import { opposite } from '../../../model/side.js';
import type { PairView } from '../../board.js';
import { waysOut, whatDiffers } from '../advice.js';
import { useAction, useAnswer } from '../answers.js';
import { call, type Output } from '../api.js';
import { Awaiting, Empty, Issues, Notice, Title } from '../parts/notice.js';
import { PutBack } from '../parts/put-back.js';
import { go, linkTo } from '../route.js';
import { counted, MODES, plain, printable, size, whyOffline } from '../words.js';
import { Proposals } from './proposals.js';

/** The ways past an offline folder, which hold for this preview and its run only. */
interface Once {
  create?: boolean;
  reset?: boolean;
}

function Offline({
  pair,
  reason,
  onLook,
}: {
  pair: PairView;
  reason: Advised;
  onLook: (once: Once) => void;
}): JSX.Element {
  const [, act] = useAction();
  const { create, reset } = waysOut(reason);
  const enable = (): Promise<void> => call('steer', { pair: pair.name, action: 'enable' }).then(() => go('pairs'));
  return (
    <Empty icon="drive" title="A folder is offline">
      <p>{whyOffline(reason)} Plug its drive in and look again.</p>
      <div class="buttons">
        {(create || reset) && (
          <button onClick={() => onLook({ create, reset })}>
            {create ? 'Preview with a new, empty folder' : 'Preview as a first run'}
          </button>
        )}
        {pair.state === 'disabled' && (
          <button onClick={() => act(enable)}>Sync when it is back, without a preview</button>
        )}
      </div>
    </Empty>
  );
}

/** Whether the brake counts the change: it deletes or empties a file. */
function isLoss({ action, side, ...files }: ProposedChange): boolean {
  const [old, next] = [files[side], files[opposite(side)]];
  if (!old || old.kind === 'folder') return false;
  return action === 'delete' || (action === 'update' && old.size > 0 && next?.size === 0);
}

function Plan({ pair, preview, once }: { pair: PairView; preview: Output<'preview'>; once: Once }): JSX.Element {
  const { id, changes, status, problems, notes, differences } = preview;
  const [skipped, setSkipped] = useState(new Set<number>());
  const [enable, setEnable] = useState(true);
  const [isBusy, act] = useAction();
  const bytes = useMemo(
    () => changes.reduce((sum, change, number) => sum + (skipped.has(number) ? 0 : change.bytes), 0),
    [changes, skipped],
  );
  const isHold = ({ code }: { code: string }): boolean => code === 'HELD' || code === 'UNCONFIRMED';
  // The service also counts what it deleted lately, so it may hold a plan that would pass by itself.
  const hold =
    problems.find(isHold) ?? (pair.state === 'held' ? { message: pair.reason ?? '', advice: pair.advice } : undefined);
  const isDisabled = pair.state === 'disabled';
  const ticked = changes.length - skipped.size;
  const run = async (): Promise<void> => {
    const choice = { skipped: [...skipped], approve: hold !== undefined, enable };
    await call('runPreview', { pair: pair.name, preview: id, ...choice });
    go('pairs');
  };
  const issues = (
    <>
      <Issues issues={problems.filter((problem) => !isHold(problem))} noun="problem" />
      <Issues issues={notes} noun="note" />
    </>
  );
  if (changes.length === 0) {
    const atRest = pair.mode === 'move' ? 'There is nothing to move.' : 'The two folders are in step.';
    return (
      <>
        {issues}
        <Empty icon="check" title={status === 'ok' ? 'Nothing to do' : 'Nothing can be done'}>
          <p>{status === 'ok' ? (whatDiffers(differences) ?? atRest) : 'A run would make no change.'}</p>
          {(isDisabled || once.create || once.reset) && (
            <button class="primary" onClick={() => act(run)}>
              Keep them in step
            </button>
          )}
        </Empty>
      </>
    );
  }
  const verb = hold === undefined ? 'Sync' : 'Approve';
  const isBraked = hold?.advice?.code === 'held' && hold.advice.loss !== undefined && pair.mode !== 'move';
  const lost = isBraked ? changes.filter((change, number) => !skipped.has(number) && isLoss(change)).length : 0;
  return (
    <>
      {hold !== undefined && (
        <Notice tone="warn" title="Held for your approval">
          {plain(hold)} What you approve to delete goes to the trash.
        </Notice>
      )}
      {issues}
      <Proposals changes={changes} roots={pair} skipped={skipped} onSkip={setSkipped} />
      <div class="spread decision">
        <div class="grow">
          <p role="status">
            <strong>{lost > 0 ? `${counted(lost, 'file')} to delete or empty` : counted(ticked, 'change')}</strong>
            {bytes > 0 && `, ${size(bytes)} to copy`}
            {skipped.size > 0 && `, ${skipped.size.toLocaleString('en')} left for later`}
          </p>
          {skipped.size > 0 && (
            <p class="small muted">
              The pair stays {isDisabled ? 'disabled until you enable it' : 'paused until you resume it'}, since its
              next run would make the rest.
            </p>
          )}
        </div>
        {isDisabled && skipped.size === 0 && (
          <label class="tick">
            <input type="checkbox" checked={enable} onChange={() => setEnable(!enable)} />
            Keep in step from now on
          </label>
        )}
        <PutBack pair={pair.name} advice={hold?.advice} disabled={skipped.size > 0} />
        <button class="primary" disabled={ticked === 0} aria-busy={isBusy} onClick={() => act(run)}>
          {lost > 0 ? verb : `${verb} ${counted(ticked, 'change')}`}
        </button>
      </div>
    </>
  );
}

export function Preview({ name, pair }: { name: string; pair?: PairView }): JSX.Element {
  const [once, setOnce] = useState<Once>({});
  const answer = useAnswer((signal) => call('preview', { pair: name, ...once }, signal), [once]);
  const preview = answer.isLoading ? undefined : answer.value;
  const offline = preview?.status === 'offline' ? preview.problems.at(-1) : undefined;
  return (
    <>
      <Title
        title={`Preview of ${printable(name)}`}
        line={pair && `${MODES[pair.mode].name}. This is what a run would do; nothing has been changed.`}
      >
        <a class="button plain" href={linkTo('edit', { pair: name })}>
          Edit the pair
        </a>
        <button onClick={() => setOnce({})}>Look again</button>
      </Title>
      <Awaiting answer={{ ...answer, value: preview }} doing="Comparing the two folders" />
      {pair && offline !== undefined && <Offline pair={pair} reason={offline} onLook={setOnce} />}
      {pair && preview && offline === undefined && <Plan key={preview.id} pair={pair} preview={preview} once={once} />}
    </>
  );
}
