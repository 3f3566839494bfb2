import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { opposite } from '../../../model/side.js';
import type { Conflict } from '../../../recover/conflicts.js';
import type { PairView } from '../../board.js';
import { useAction, useAnswer } from '../answers.js';
import { call, type Input } from '../api.js';
import { Contents } from '../parts/contents.js';
import { Icon } from '../parts/icon.js';
import { Awaiting, Empty, Notice, Title } from '../parts/notice.js';
import { Path } from '../parts/path.js';
import { tellOutcome } from '../parts/toast.js';
import { counted, describeFile, moment, plain, printable } from '../words.js';

const KINDS = ['current', 'copy'] as const;
const NAMES = { current: 'Current version', copy: 'Conflict copy' };
const PAGE = 50;

/** Where a version came from, as far as this pair's history knows. */
function originOf({ origin, time, versions }: Conflict, kind: (typeof KINDS)[number]): string | undefined {
  if (kind === 'copy') return origin && `From the ${origin}`;
  // The time in a copy's name is cut to the second.
  const isEditedSince = time !== undefined && (versions.current?.mtimeMs ?? 0) >= Date.parse(time) + 1000;
  return origin && `From the ${opposite(origin)}${isEditedSince ? ', and edited since' : ''}`;
}

function Versions({ pair: view, conflict }: { pair: PairView; conflict: Conflict }): JSX.Element {
  const [pair, { path, copy, sides, versions, origin, time, files = [] }] = [view.name, conflict];
  const [isBusy, act] = useAction();
  const answer = useAnswer(
    (signal) => call('contents', { pair, side: sides[0] ?? 'destination', paths: [path, copy] }, signal),
    [JSON.stringify(versions)],
  );
  const keep = async (kind: Input<'resolve'>['keep']): Promise<void> => {
    const done =
      kind === 'both'
        ? 'Kept both. The copy has a number in its name now.'
        : 'Kept. The other version is in the trash.';
    tellOutcome(await call('resolve', { pair, path: copy, keep: kind }), done);
  };
  return (
    <>
      <div class="halves">
        {KINDS.map((kind) => (
          <div class={`version spread ${kind}`}>
            <div class="grow">
              <h3>{NAMES[kind]}</h3>
              {origin && (
                <p class="small origin">
                  {originOf(conflict, kind)}
                  <Path path={view[kind === 'copy' ? origin : opposite(origin)]} />
                </p>
              )}
              <p class="small muted">{versions[kind] ? describeFile(versions[kind]) : 'It has been deleted'}</p>
            </div>
            <button
              aria-label={`Keep this: the ${NAMES[kind].toLowerCase()}`}
              aria-busy={isBusy}
              disabled={!versions[kind]}
              onClick={() => act(() => keep(kind))}
            >
              Keep this
            </button>
          </div>
        ))}
      </div>
      <Awaiting answer={answer} doing="Reading" />
      {answer.value && <Contents contents={answer.value} names={Object.values(NAMES)} />}
      <div class="spread card-foot">
        <p class="small muted grow">
          {time !== undefined && `The two met ${moment(time)}. `}
          {!origin && 'Another pair or computer made the copy, so its side is not known here. '}
          {files.length > 1 &&
            `The copy is ${counted(files.length, 'file')} that belong together. A version is kept whole.`}
        </p>
        <button aria-busy={isBusy} disabled={!versions.current} onClick={() => act(() => keep('both'))}>
          Keep both
        </button>
      </div>
    </>
  );
}

function Item({ pair, conflict, isFirst }: { pair: PairView; conflict: Conflict; isFirst: boolean }): JSX.Element {
  const [chosen, setOpen] = useState<boolean>();
  const isOpen = chosen ?? isFirst;
  return (
    <details class="card flush fold" open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <Icon name="chevron" />
        <Path path={conflict.path} />
      </summary>
      {isOpen && <Versions pair={pair} conflict={conflict} />}
    </details>
  );
}

/** Each pair is asked by itself, so that one on a slow drive does not keep the others waiting. */
function OfPair({ pair }: { pair: PairView }): JSX.Element | null {
  const { name, revision, state } = pair;
  const [most, setMost] = useState(PAGE);
  const answer = useAnswer((signal) => call('conflicts', { pair: name }, signal), [revision, state === 'offline']);
  if (!answer.value) return <Awaiting answer={answer} doing={`Looking through ${printable(name)}`} />;
  const { conflicts, reason, advice } = answer.value;
  if (reason !== undefined)
    return (
      <Notice tone="quiet">{`${printable(name)} cannot be looked through. ${plain({ message: reason, advice })}`}</Notice>
    );
  if (conflicts.length === 0) return null;
  return (
    <section class="stack">
      <h2>
        {printable(name)} <span class="small muted">{counted(conflicts.length, 'conflict')}</span>
      </h2>
      {conflicts.slice(0, most).map((conflict, index) => (
        <Item key={conflict.copy} pair={pair} conflict={conflict} isFirst={index === 0} />
      ))}
      {conflicts.length > most && <button onClick={() => setMost(most + PAGE)}>Show more</button>}
    </section>
  );
}

export function Conflicts({ pairs }: { pairs: PairView[] }): JSX.Element {
  const isClear = pairs.every(({ conflicts, state }) => conflicts === 0 || (!conflicts && state === 'offline'));
  return (
    <>
      <Title title="Conflicts" line="When a file was changed on both sides, both versions are kept until you choose." />
      {pairs.map((pair) => (
        <OfPair key={pair.name} pair={pair} />
      ))}
      {isClear && (
        <Empty icon="check" title="No conflicts">
          <p>There is nothing to choose between.</p>
        </Empty>
      )}
    </>
  );
}
