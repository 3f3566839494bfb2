import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { PairView, Snapshot } from '../../board.js';
import { useAction, useAnswer } from '../answers.js';
import { call, type Output } from '../api.js';
import { AskingButton } from '../parts/dialog.js';
import { Icon } from '../parts/icon.js';
import { Empty, Notice, Title } from '../parts/notice.js';
import { tell } from '../parts/toast.js';
import { linkTo } from '../route.js';
import { counted, printable } from '../words.js';
import { PairCard, stateOf } from './pair-card.js';

function summaryOf(pairs: PairView[]): string {
  const count = (...states: string[]): number => pairs.filter((pair) => states.includes(stateOf(pair))).length;
  if (count('idle') === pairs.length) return 'Everything is in step.';
  const parts = {
    'waiting for you': count('held', 'error', 'conflicts'),
    'at work': count('scanning', 'syncing'),
    'in step': count('idle'),
    'still different': count('different'),
    'with nothing to move': count('moved'),
    offline: count('offline'),
    cancelled: count('cancelled'),
    paused: count('paused'),
    disabled: count('disabled'),
  };
  const told = Object.entries(parts).flatMap(([words, number]) => (number > 0 ? `${number} ${words}` : []));
  return `${counted(pairs.length, 'pair')}: ${told.join(', ')}.`;
}

function ServiceControls(): JSX.Element {
  const [isBusy, act] = useAction();
  const found = useAnswer((signal) => call('autostart', {}, signal), []);
  const [changed, setChanged] = useState<Output<'autostart'>>();
  const autostart = changed ?? found.value;
  const toggle = async (): Promise<void> => setChanged(await call('autostart', { enabled: !autostart?.enabled }));
  const restart = (): Promise<void> => call('restart', {}).then(() => tell('The service has restarted.'));
  return (
    <section class="service" aria-label="Background service">
      <div class="spread">
        <label class="tick">
          <input
            type="checkbox"
            role="switch"
            checked={autostart?.enabled ?? false}
            disabled={!autostart}
            onClick={(event) => (event.preventDefault(), act(toggle))}
          />
          Start at login
        </label>
        <div class="buttons">
          <span class="small muted">Background service</span>
          <button aria-busy={isBusy} onClick={() => act(restart)}>
            Restart
          </button>
          <AskingButton
            label="Stop"
            question="Stop the service?"
            yes="Stop it"
            onYes={() => act(() => call('stop', {}))}
          >
            Nothing is synced until it starts again, and this page cannot start it.
          </AskingButton>
        </div>
      </div>
      {[found.error ?? [], autostart?.problems ?? []].flat().map((problem) => (
        <Notice tone="warn">{printable(problem)}</Notice>
      ))}
    </section>
  );
}

export function Pairs({ snapshot: { pairs, configError } }: { snapshot: Snapshot }): JSX.Element {
  // "Five minutes ago" goes out of date while nothing happens.
  const [, setNow] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 30_000);
    return () => clearInterval(timer);
  }, []);
  const add = (
    <a class="button primary" href={linkTo('add')}>
      <Icon name="plus" />
      Add a pair
    </a>
  );
  return (
    <>
      {pairs.length > 0 && (
        <Title title="Pairs" line={summaryOf(pairs)}>
          {add}
        </Title>
      )}
      {configError !== undefined && (
        <Notice tone="bad" title="The saved pairs cannot be read">
          {printable(configError)} The last ones that could be read stay in force.
        </Notice>
      )}
      {pairs.length === 0 && (
        <Empty icon="both" title="Keep two folders the same" isPage>
          <p>
            Choose two folders, such as your documents and a USB stick. You see what would happen before anything does,
            and whatever is replaced stays in a trash.
          </p>
          {add}
        </Empty>
      )}
      {pairs.map((pair) => (
        <PairCard key={pair.name} pair={pair} />
      ))}
      <ServiceControls />
    </>
  );
}
