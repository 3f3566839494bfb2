import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { SwapReport } from '../../../swap/report.js';
import type { SwapView } from '../../swaps.js';
import { useAction, useAnswer } from '../answers.js';
import { call, Refusal, type Input } from '../api.js';
import { Field } from '../form/field.js';
import { FolderField } from '../form/folder-field.js';
import { AskingButton } from '../parts/dialog.js';
import { Folders } from '../parts/folders.js';
import { Meter } from '../parts/meter.js';
import { Awaiting, Issues, Notice, Title } from '../parts/notice.js';
import { counted, duration, plain, size, whyFailed } from '../words.js';
import { SwapPlan } from './swap-plan.js';

type Asked = Input<'simulateSwap'>;

const FIELDS = ['a', 'b', 'reserve', 'bwlimit'];
const OUTCOMES = {
  swapped: 'The contents of the two folders are swapped.',
  reverted: 'Everything is back where it was.',
  unchanged: 'Nothing was changed.',
};

function Running({ swap: { a, b, action, progress, question } }: { swap: SwapView }): JSX.Element {
  const [, act] = useAction();
  const button = (label: string, choice: Input<'steerSwap'>['action']): JSX.Element => (
    <button onClick={() => act(() => call('steerSwap', { action: choice }))}>{label}</button>
  );
  return (
    <section class="card pair">
      <div class="spread">
        <h2>{action === 'revert' ? 'Putting everything back' : 'Swapping'}</h2>
        <span class="pill state busy">{progress ? `Batch ${progress.batch} of ${progress.batches}` : 'Planning'}</span>
      </div>
      <Folders source={a} destination={b} way="swap" />
      {progress && <Meter progress={{ ...progress, phase: 'syncing' }} isPaused={question !== undefined} />}
      {question && <Notice tone="bad">{plain(question)}</Notice>}
      <div class="buttons end">
        {question && [button('Try again', 'retry'), button('Skip it', 'skip')]}
        {button('Cancel', 'cancel')}
      </div>
    </section>
  );
}

function Unfinished({ a, b }: { a: string; b: string }): JSX.Element {
  const [, act] = useAction();
  const start = (action: 'resume' | 'revert'): void => act(() => call('startSwap', { a, b, action }));
  return (
    <section class="card pair">
      <div class="spread">
        <h2>This swap is unfinished</h2>
        <span class="pill state warn">Stopped halfway</span>
      </div>
      <Folders source={a} destination={b} way="swap" />
      <div class="spread">
        <p class="small muted">
          Every file is on one of the two. Pairs that use these folders wait until it is settled.
        </p>
        <div class="buttons">
          <button onClick={() => start('revert')}>Put everything back</button>
          <button class="primary" onClick={() => start('resume')}>
            Finish the swap
          </button>
        </div>
      </div>
    </section>
  );
}

function Result({ result }: { result: NonNullable<SwapView['result']> }): JSX.Element | null {
  const { status, outcome, problems, notes } = result;
  const [, act] = useAction();
  return (
    <>
      {outcome !== 'unfinished' && (
        <Notice tone={status === 'ok' ? 'good' : 'warn'}>
          <span class="spread">
            <strong>{OUTCOMES[outcome]}</strong>
            <button class="plain" onClick={() => act(() => call('steerSwap', { action: 'dismiss' }))}>
              Dismiss
            </button>
          </span>
        </Notice>
      )}
      {status !== 'interrupted' && <Issues issues={problems} noun="problem" />}
      <Issues issues={notes} noun="note" />
    </>
  );
}

function Simulation({ report, asked }: { report: SwapReport; asked: Asked }): JSX.Element {
  const { status, problems, notes, totals, renamesOnly, batches } = report;
  const [, act] = useAction();
  const start = (action: 'run'): void => act(() => call('startSwap', { ...asked, action }));
  // A swap that another computer began is known only to the drives.
  if (report.outcome === 'unfinished') return <Unfinished a={asked.a} b={asked.b} />;
  const work = renamesOnly
    ? 'Both are on one drive, so nothing has to be copied.'
    : `${counted(totals.files, 'file')} and ${size(totals.bytes)} to move, in about ${duration(totals.expectedMilliseconds)}.`;
  return (
    <>
      <Issues issues={problems} noun="problem" />
      <Issues issues={notes} noun="note" />
      {report.a.size > 0 && <SwapPlan report={report} />}
      {status === 'ok' && (
        <div class="spread card">
          <p class="grow">{batches.length > 0 ? work : 'Both folders are empty.'}</p>
          <AskingButton
            label="Run the swap"
            class="primary"
            disabled={batches.length === 0}
            question="Swap these two folders?"
            yes="Swap them"
            onYes={() => start('run')}
          >
            Each gets all that the other holds now. You can cancel at any moment, and then finish or put everything
            back.
          </AskingButton>
        </div>
      )}
    </>
  );
}

function NewSwap(): JSX.Element {
  const [asked, setAsked] = useState<Asked>({ a: '', b: '' });
  const [simulated, setSimulated] = useState<{ report?: SwapReport; fault?: Refusal; asked: Asked }>();
  const [isBusy, act] = useAction();
  // A simulation holds only for what was asked, so an edit takes it away.
  const { report, fault } = simulated?.asked === asked ? simulated : {};
  const simulate = async (): Promise<void> => {
    try {
      setSimulated({ asked, report: await call('simulateSwap', asked) });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      setSimulated({ asked, fault: error });
    }
  };
  const errorAt = (field: string): string | undefined =>
    fault && (FIELDS.includes(fault.field ?? '') ? fault.field : 'b') === field ? whyFailed(fault) : undefined;
  const amount = (name: 'reserve' | 'bwlimit', label: string, placeholder: string): JSX.Element => (
    <Field label={label} error={errorAt(name)}>
      {(marks) => (
        <input
          {...marks}
          type="text"
          placeholder={placeholder}
          onInput={({ currentTarget }) => setAsked({ ...asked, [name]: currentTarget.value || undefined })}
        />
      )}
    </Field>
  );
  return (
    <>
      <form class="card stack" onSubmit={(event) => (event.preventDefault(), act(simulate))}>
        <div class="columns">
          <FolderField
            label="Folder A"
            value={asked.a}
            error={errorAt('a')}
            onChange={(a) => setAsked({ ...asked, a })}
          />
          <FolderField
            label="Folder B"
            value={asked.b}
            error={errorAt('b')}
            onChange={(b) => setAsked({ ...asked, b })}
          />
          {amount('reserve', 'Keep free on each drive', '10M')}
          {amount('bwlimit', 'Copy at most this much a second', 'No limit')}
        </div>
        <div class="buttons end">
          <span class="small muted grow">A simulation changes nothing.</span>
          <button class={report ? '' : 'primary'} aria-busy={isBusy}>
            Simulate
          </button>
        </div>
      </form>
      {isBusy && <p class="waiting">Looking at both folders…</p>}
      {report && !isBusy && <Simulation report={report} asked={asked} />}
    </>
  );
}

export function Swap({ swap }: { swap?: SwapView }): JSX.Element {
  const isRunning = swap !== undefined && swap.result === undefined;
  // The state names the last swap, and changes when it begins and when it ends.
  const stage = JSON.stringify([swap?.a, swap?.b, swap?.action, swap?.result?.outcome]);
  const answer = useAnswer((signal) => call('unfinishedSwaps', {}, signal), [stage]);
  const unfinished = isRunning || answer.isLoading ? undefined : answer.value;
  return (
    <>
      <Title title="Swap" line="Exchange the contents of two folders or drives, even when both are nearly full." />
      {isRunning && <Running swap={swap} />}
      {swap?.result && <Result result={swap.result} />}
      <Awaiting answer={answer} doing="Loading" />
      {unfinished?.map((folders) => (
        <Unfinished {...folders} />
      ))}
      {unfinished && <NewSwap />}
    </>
  );
}
