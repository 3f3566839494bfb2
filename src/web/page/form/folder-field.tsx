import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { useAnswer } from '../answers.js';
import { call } from '../api.js';
import { Dialog } from '../parts/dialog.js';
import { Icon } from '../parts/icon.js';
import { LongList } from '../parts/long-list.js';
import { Awaiting } from '../parts/notice.js';
import { printable, size, whyFailed } from '../words.js';
import { Field, FieldError } from './field.js';
import { ServerDialog } from './server-dialog.js';

interface Props {
  label: string;
  value: string;
  hint?: string;
  error?: string;
  /** A single file may be chosen too. */
  takesFiles?: boolean;
  /** It may be on a server, which is reached as this saved pair reaches its own. */
  server?: { pair?: string };
  onChange: (path: string) => void;
}

function NewFolder({ inside, onMade }: { inside: string; onMade: (path: string) => void }): JSX.Element {
  const [name, setName] = useState('');
  const [error, setError] = useState<string>();
  const make = (): void => {
    const path = `${inside}/${name}`;
    call('makeFolder', { path }).then(
      () => onMade(path),
      (refusal: unknown) => setError(whyFailed(refusal)),
    );
  };
  return (
    <div>
      <div class="joined">
        <input
          type="text"
          aria-label="Name of a new folder"
          placeholder="Name of a new folder"
          onInput={({ currentTarget }) => setName(currentTarget.value)}
          onKeyDown={(event) => event.key === 'Enter' && (event.preventDefault(), make())}
        />
        <button type="button" disabled={name.trim() === ''} onClick={make}>
          Make folder
        </button>
      </div>
      <FieldError error={error} />
    </div>
  );
}

function Browser({ label, value, takesFiles, onChange, onClose }: Props & { onClose: () => void }): JSX.Element {
  const [path, setPath] = useState(value);
  const [showsHidden, setShowsHidden] = useState(false);
  const answer = useAnswer((signal) => call('browse', { path }, signal), [path]);
  const here = answer.value;
  const listing = useRef<HTMLDivElement>(null);
  // The button that led here has gone with its folder.
  useEffect(() => listing.current?.querySelector<HTMLElement>('.long-list')?.focus(), [here?.path]);
  const choose = (chosen: string): void => (onChange(chosen), onClose());
  const entries = (here?.entries ?? []).filter(
    ({ name, isFolder }) => (isFolder || takesFiles) && (showsHidden || !name.startsWith('.')),
  );
  return (
    <Dialog title={`Choose the ${label.toLowerCase()}`} onClose={onClose}>
      <Awaiting answer={answer} doing="Looking" />
      {here && (
        <>
          <div class="buttons">
            {here.places.map((place) => (
              <button type="button" class="chip" onClick={() => setPath(place.path)}>
                {place.name}
              </button>
            ))}
          </div>
          <div class="card flush browser" ref={listing}>
            <nav class="trail" aria-label="Folders above">
              {here.trail.map((step) => (
                <button type="button" class="plain" onClick={() => setPath(step.path)}>
                  {printable(step.name)}
                </button>
              ))}
            </nav>
            <LongList key={here.path} items={entries} label="In this folder" rowHeight={36} rows={7}>
              {(entry) => (
                <button type="button" class="row" onClick={() => (entry.isFolder ? setPath : choose)(entry.path)}>
                  <Icon name={entry.isFolder ? 'folder' : 'file'} />
                  <span class="cut">{printable(entry.name)}</span>
                </button>
              )}
            </LongList>
            {entries.length === 0 && <p class="muted none">{here.error ?? 'Nothing to choose in here.'}</p>}
          </div>
          <div class="spread small muted">
            <span>{here.space && `${size(here.space.free)} free of ${size(here.space.total)}`}</span>
            <label class="tick">
              <input type="checkbox" checked={showsHidden} onChange={() => setShowsHidden(!showsHidden)} />
              Show hidden
            </label>
          </div>
          <NewFolder key={here.path} inside={here.path} onMade={setPath} />
        </>
      )}
      <div class="buttons end">
        <button type="button" onClick={onClose}>
          Cancel
        </button>
        <button type="button" class="primary" disabled={answer.isLoading} onClick={() => here && choose(here.path)}>
          Choose this folder
        </button>
      </div>
    </Dialog>
  );
}

export function FolderField(props: Props): JSX.Element {
  const { label, value, hint, error, server, onChange } = props;
  const [isConnecting, setConnecting] = useState(false);
  const [isBrowsing, setBrowsing] = useState(false);
  return (
    <Field label={label} hint={hint} error={error}>
      {(marks) => (
        <div class="joined">
          <input
            {...marks}
            type="text"
            spellcheck={false}
            value={value}
            onInput={({ currentTarget }) => onChange(currentTarget.value)}
          />
          <button type="button" aria-label={`Browse for the ${label.toLowerCase()}`} onClick={() => setBrowsing(true)}>
            <Icon name="folder" />
            Browse
          </button>
          {server && (
            <button
              type="button"
              aria-label={`Server for the ${label.toLowerCase()}`}
              onClick={() => setConnecting(true)}
            >
              <Icon name="server" />
              Server
            </button>
          )}
          {isConnecting && (
            <ServerDialog {...server} value={value} onChange={onChange} onClose={() => setConnecting(false)} />
          )}
          {isBrowsing && <Browser {...props} onClose={() => setBrowsing(false)} />}
        </div>
      )}
    </Field>
  );
}
