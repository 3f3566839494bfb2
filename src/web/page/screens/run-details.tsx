import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Change } from '../../../model/report/report.js';
import type { PairView } from '../../board.js';
import { useAction, useAnswer } from '../answers.js';
import { call } from '../api.js';
import { Arrow, matches, Search } from '../parts/changes.js';
import { AskingButton } from '../parts/dialog.js';
import { Folders } from '../parts/folders.js';
import { LongList } from '../parts/long-list.js';
import { Meter } from '../parts/meter.js';
import { Awaiting, Issues, Title } from '../parts/notice.js';
import { Path } from '../parts/path.js';
import { tellOutcome } from '../parts/toast.js';
import { go, linkTo } from '../route.js';
import { capital, counted, moment, printable, size } from '../words.js';
import { KINDS, Outcome } from './activity.js';

export function RunDetails({ pair, run }: { pair: PairView; run: string }): JSX.Element {
  const asked = { pair: pair.name, run };
  const answer = useAnswer((signal) => call('run', asked, signal), []);
  const [search, setSearch] = useState('');
  const [isBusy, act] = useAction();
  const details = answer.value;
  const found = useMemo(() => details?.changes.filter((change) => matches(change, search)) ?? [], [details, search]);
  if (!details) return <Awaiting answer={answer} doing="Reading the history" />;

  const { kind, time, status, changes, bytes, problems, mode } = details;
  const undo = async (): Promise<void> => {
    const report = await call('undo', asked);
    tellOutcome(report, `Undone, with ${counted(report.totals.changes, 'change')}.`);
    if (report.status === 'ok') go('pairs');
  };
  const restore = async (path: string): Promise<void> =>
    tellOutcome(await call('restore', { ...asked, path }), `${printable(path)} is back as it was before this run.`);
  // What `move` takes out of the source is in the destination, not in a trash.
  const isInTrash = ({ action, side }: Change): boolean =>
    ['update', 'delete', 'merge'].includes(action) && (mode !== 'move' || side === 'destination');
  return (
    <>
      <Title title={`${KINDS[kind]}: ${printable(pair.name)}`} line={capital(moment(time))}>
        <a class="button plain" href={linkTo('activity')}>
          All runs
        </a>
        <AskingButton
          label="Undo this run"
          disabled={isBusy || changes.length === 0}
          question="Undo this run?"
          yes="Undo it"
          onYes={() => act(undo)}
        >
          Both folders go back to how they were before it. Files that were changed since are left alone, and the pair is
          paused so that you can look.
        </AskingButton>
      </Title>
      <Folders source={pair.source} also={pair.also} destination={pair.destination} way={mode} />
      {isBusy && pair.progress && <Meter progress={pair.progress} />}
      <Issues issues={problems} noun="problem" />
      <div class="card flush">
        <div class="tools spread">
          <div class="buttons">
            <Outcome status={status} problems={problems.length} />
            <span>
              <strong>{counted(changes.length, 'change')}</strong>
              {bytes > 0 && `, ${size(bytes)} copied`}
            </span>
          </div>
          <Search onSearch={setSearch} />
        </div>
        <LongList key={search} items={found} label="Changes" rowHeight={44} rows={11}>
          {(change) => (
            <div class="row">
              <Arrow change={change} />
              <span class="cell grow">
                <a class="bare" href={linkTo('files', { pair: pair.name, path: change.path })}>
                  <Path path={change.path} />
                </a>
                {change.from !== undefined && <span class="small muted cut">was {printable(change.from)}</span>}
              </span>
              {isInTrash(change) && (
                <button
                  class="plain"
                  aria-label={`Restore ${printable(change.path)}`}
                  title="Bring back the version that this run replaced or deleted"
                  onClick={() => act(() => restore(change.path))}
                >
                  Restore
                </button>
              )}
              <span class="small muted figures amount">{change.bytes > 0 && size(change.bytes)}</span>
            </div>
          )}
        </LongList>
        {found.length === 0 && <p class="muted none">{search ? 'No change matches.' : 'This run changed nothing.'}</p>}
      </div>
    </>
  );
}
