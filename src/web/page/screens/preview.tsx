import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Advised } from '../../../model/report/advice.js';
import type { ProposedChange } from '../../../model/report/report.js';
import { opposite } from '../../../model/side.js';
import type { PairView } from '../../board.js';
import { waysOut, whatDiffers } from '../advice.js';
import { useAction, useAnswer } from '../answers.js';
import { call, type Output } from '../api.js';
import { sortedByPath, stillSkipped } from '../change-tree.js';
import { Awaiting, Empty, Issues, Notice, Title } from '../parts/notice.js';
import { PutBack } from '../parts/put-back.js';
import { tell } from '../parts/toast.js';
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

function Plan({ pair, first, once }: { pair: PairView; first: Output<'preview'>; once: Once }): JSX.Element {
  const [preview, setPreview] = useState(first);
  const { id, changes, status, problems, notes, differences } = preview;
  const [skippedIds, setSkipped] = useState(new Set<string>());
  const [enable, setEnable] = useState(true);
  const [isBusy, act] = useAction();
  const rows = useMemo(() => sortedByPath(changes), [changes]);
  const { skipped, bytes, reversed, losses } = useMemo(() => {
    const ticked = rows.flatMap(({ id: own, change }) => (skippedIds.has(own) ? [] : change));
    return {
      skipped: new Set(rows.flatMap(({ id: own, number }) => (skippedIds.has(own) ? number : []))),
      bytes: ticked.reduce((sum, change) => sum + change.bytes, 0),
      reversed: ticked.filter(({ reversal }) => reversal === 'made').length,
      losses: ticked.filter(isLoss).length,
    };
  }, [rows, skippedIds]);
  const reverse = async (numbers: number[]): Promise<void> => {
    const next = await call('preview', { pair: pair.name, ...once, reverse: { preview: id, changes: numbers } });
    setPreview(next);
    setSkipped((ids) => stillSkipped(rows, ids, sortedByPath(next.changes)));
    if (next.refused === 0) return;
    const why = 'This pair may not delete there, or it would split what belongs together.';
    tell(`${counted(next.refused, 'change')} cannot be reversed. ${why}`, 'bad');
  };
  const isHold = ({ code }: { code: string }): boolean => code === 'HELD' || code === 'UNCONFIRMED';
  // The service also counts what it deleted lately, so it may hold a plan that would pass by itself.
  const hold =
    problems.find(isHold) ??
    (pair.state === 'held' && (preview === first || changes.some(isLoss))
      ? { message: pair.reason ?? '', advice: pair.advice }
      : undefined);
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
  const lost = isBraked ? losses : 0;
  return (
    <>
      {hold !== undefined && (
        <Notice tone="warn" title="Held for your approval">
          {plain(hold)} What you approve to delete goes to the trash.
        </Notice>
      )}
      {issues}
      <Proposals
        rows={rows}
        roots={pair}
        skipped={skippedIds}
        onSkip={setSkipped}
        onReverse={(numbers) => act(() => reverse(numbers))}
      />
      <div class="spread decision">
        <div class="grow">
          <p role="status">
            <strong>{lost > 0 ? `${counted(lost, 'file')} to delete or empty` : counted(ticked, 'change')}</strong>
            {bytes > 0 && `, ${size(bytes)} to copy`}
            {reversed > 0 && `, ${reversed.toLocaleString('en')} reversed`}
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
        <PutBack pair={pair.name} advice={hold?.advice} disabled={skipped.size + reversed > 0} />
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
      {pair && preview && offline === undefined && <Plan key={preview.id} pair={pair} first={preview} once={once} />}
    </>
  );
}
