import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Conflict } from '../../../recover/conflicts.js';
import type { PairView } from '../../board.js';
import type { Content } from '../../operations/recovering.js';
import { useAction, useAnswer } from '../answers.js';
import { call } from '../api.js';
import { Icon } from '../parts/icon.js';
import { Awaiting, Empty, Notice, Title } from '../parts/notice.js';
import { Path } from '../parts/path.js';
import { tellOutcome } from '../parts/toast.js';
import { counted, describeFile, plain, printable } from '../words.js';
import { TextDiff } from './text-diff.js';

const KINDS = ['current', 'copy'] as const;
const NAMES = { current: 'Current version', copy: 'Conflict copy' };
const PAGE = 50;

function Contents({ contents: [current, copy] }: { contents: Content[] }): JSX.Element {
  if (current?.kind === 'text' && copy?.kind === 'text') return <TextDiff left={current.text} right={copy.text} />;
  if (current?.kind !== 'picture' && copy?.kind !== 'picture')
    return <p class="muted none">These are not two texts or pictures that can be shown here. Go by size and time.</p>;
  return (
    <div class="halves">
      {[current, copy].map((content, index) => (
        <div class="picture">
          {content?.kind === 'picture' ? (
            <img src={content.url} alt={index === 0 ? NAMES.current : NAMES.copy} />
          ) : (
            <span class="muted">No picture</span>
          )}
        </div>
      ))}
    </div>
  );
}

function Versions({ pair, conflict }: { pair: string; conflict: Conflict }): JSX.Element {
  const { path, copy, sides, versions, files = [] } = conflict;
  const [isBusy, act] = useAction();
  const answer = useAnswer(
    (signal) => call('contents', { pair, side: sides[0] ?? 'destination', paths: [path, copy] }, signal),
    [JSON.stringify(versions)],
  );
  const keep = async (kind: (typeof KINDS)[number]): Promise<void> =>
    tellOutcome(await call('resolve', { pair, path: copy, keep: kind }), 'Kept. The other version is in the trash.');
  return (
    <>
      <div class="halves">
        {KINDS.map((kind) => (
          <div class={`version spread ${kind}`}>
            <div>
              <h3>{NAMES[kind]}</h3>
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
      {files.length > 1 && (
        <p class="muted">{`The copy is ${counted(files.length, 'file')} that belong together. A version is kept whole.`}</p>
      )}
      <Awaiting answer={answer} doing="Reading" />
      {answer.value && <Contents contents={answer.value} />}
    </>
  );
}

function Item({ pair, conflict, isFirst }: { pair: string; conflict: Conflict; isFirst: boolean }): JSX.Element {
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
function OfPair({ pair: { name, revision, state } }: { pair: PairView }): JSX.Element | null {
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
        <Item key={conflict.copy} pair={name} conflict={conflict} isFirst={index === 0} />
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
