import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Match } from '../../../recover/finding.js';
import type { PairView } from '../../board.js';
import { useAnswer, useCalm, useSettled } from '../answers.js';
import { call } from '../api.js';
import { Icon } from '../parts/icon.js';
import { LongList } from '../parts/long-list.js';
import { Awaiting, Empty, Title, type Tone } from '../parts/notice.js';
import { Path } from '../parts/path.js';
import { linkTo, remember } from '../route.js';
import { counted, moment, printable } from '../words.js';
import { Trash } from './trash.js';

const TYPING_MS = 350;

function whereIs({ sides: [first, second], isLeftOut }: Match, isHalfAway: boolean): [string, Tone] {
  if (isLeftOut) return ['Left out', 'quiet'];
  if (second) return ['On both sides', 'good'];
  if (!first) return ['Gone', 'bad'];
  return [`In the ${first}`, isHalfAway ? 'good' : 'warn'];
}

function Row({ pair, match, isHalfAway }: { pair: string; match: Match; isHalfAway: boolean }): JSX.Element {
  const { path, isFolder, versions, trashedMs } = match;
  const [where, tone] = whereIs(match, isHalfAway);
  return (
    <a class="row" href={linkTo('files', { pair, path })}>
      <Icon name={isFolder ? 'folder' : 'file'} />
      <span class="cell grow">
        <Path path={path} />
        {trashedMs !== undefined && (
          <span class="small muted cut">{`${counted(versions, 'old version')}, the last from ${moment(trashedMs)}`}</span>
        )}
      </span>
      <span class={`pill ${tone}`}>{where}</span>
    </a>
  );
}

/** Each pair is asked by itself, so that one on a slow drive does not keep the others waiting. */
function OfPair({ pair, text }: { pair: PairView; text: string }): JSX.Element {
  const { name } = pair;
  const [freed, setFreed] = useState(0);
  const version = useCalm(`${pair.revision} ${pair.state === 'offline'}`);
  const answer = useAnswer((signal) => call('find', { pair: name, text }, signal), [text, version, freed]);
  const { matches = [], total = 0, offline = [] } = answer.value ?? {};
  return (
    <section class="card flush" aria-label={printable(name)} aria-busy={answer.isLoading}>
      <div class="tools spread">
        <h2 class="cut">{printable(name)}</h2>
        <p class="small muted" role="status">
          {total > matches.length
            ? `The first ${counted(matches.length, 'match', 'matches')} of ${total.toLocaleString('en')}. `
            : ''}
          {offline.map((side) => `The ${side} is away, and was not searched. `)}
        </p>
      </div>
      <Awaiting answer={answer} doing="Searching" />
      {matches.length > 0 && (
        <LongList key={text} items={matches} label={`Files of ${printable(name)}`} rowHeight={52} rows={7}>
          {(match) => <Row pair={name} match={match} isHalfAway={offline.length > 0} />}
        </LongList>
      )}
      {answer.value && total === 0 && (
        <p class="muted none">{text === '' ? 'Nothing was deleted or replaced lately.' : 'No name holds that.'}</p>
      )}
      {text === '' && <Trash pair={name} version={`${version} ${freed}`} onFreed={() => setFreed(freed + 1)} />}
    </section>
  );
}

export function Files({ pairs, find = '' }: { pairs: PairView[]; find?: string }): JSX.Element {
  const [typed, setTyped] = useState(find);
  const text = useSettled(typed.trim(), TYPING_MS);
  useEffect(() => remember('files', { find: text || undefined }), [text]);
  if (pairs.length === 0) {
    return (
      <Empty icon="search" title="No files yet" isPage>
        <p>Once a pair is in step, every version that it replaces or deletes can be found here.</p>
      </Empty>
    );
  }
  return (
    <>
      <Title title="Files" line="Find a file by its name, also a deleted one, and see what happened to it.">
        <input
          type="search"
          class="wide"
          aria-label="Find a file or folder"
          placeholder="A name, or part of one"
          value={typed}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
      </Title>
      {text === '' && <p class="muted">Lately deleted or replaced:</p>}
      {pairs.map((pair) => (
        <OfPair key={pair.name} pair={pair} text={text} />
      ))}
    </>
  );
}
