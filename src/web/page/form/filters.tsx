import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { foldersAbove, nameOf, parentOf } from '../../../model/path.js';
import { useAnswer, useSettled } from '../answers.js';
import { call, type Output } from '../api.js';
import { Icon } from '../parts/icon.js';
import { LongList } from '../parts/long-list.js';
import { Awaiting } from '../parts/notice.js';
import { counted, printable, size } from '../words.js';
import { itemsOf, orNothing, type Form } from './field.js';

type Inventory = Output<'inventory'>;
type Folder = Inventory['folders'][number];

const TYPING_MS = 700;
/** The patterns that the tree writes: for one folder, or for every folder of a name. */
const FROM_TREE = /^(\/|\*\*\/)(\\.|[^\\*?[])+\/$/s;

function Head({ title, onAll }: { title: string; onAll: (ticked: boolean) => void }): JSX.Element {
  return (
    <div class="list-head spread">
      <h3>{title}</h3>
      <span>
        <button type="button" class="plain" aria-label={`All ${title.toLowerCase()}`} onClick={() => onAll(true)}>
          All
        </button>
        <button
          type="button"
          class="plain"
          aria-label={`None of the ${title.toLowerCase()}`}
          onClick={() => onAll(false)}
        >
          None
        </button>
      </span>
    </div>
  );
}

function groupBy(folders: Folder[], keyOf: (path: string) => string): Map<string, Folder[]> {
  const groups = new Map<string, Folder[]>();
  for (const folder of folders) {
    const key = keyOf(folder.path);
    if (!groups.get(key)?.push(folder)) groups.set(key, [folder]);
  }
  return groups;
}

function FolderTree({ folders: all, form }: { folders: Folder[]; form: Form }): JSX.Element {
  const [opened, setOpened] = useState<string[]>([]);
  const { inside, namesakes, byPath } = useMemo(() => {
    const folders = all.filter(({ path }) => path !== '');
    const byPath = new Map(folders.map((folder) => [folder.path, folder]));
    return { inside: groupBy(folders, parentOf), namesakes: groupBy(folders, nameOf), byPath };
  }, [all]);
  const excluded = new Set(itemsOf(form.draft.exclude));
  const isUnticked = (folder?: Folder): boolean =>
    folder !== undefined && (excluded.has(folder.pattern) || excluded.has(folder.namePattern));
  const shownIn = (path: string): Folder[] =>
    (inside.get(path) ?? []).flatMap((one) => [one, ...(opened.includes(one.path) ? shownIn(one.path) : [])]);
  const rewrite = (dropped: string[], added: string[]): void => {
    for (const pattern of dropped) excluded.delete(pattern);
    form.change({ exclude: orNothing([...new Set([...excluded, ...added])]) });
  };
  const patternsOf = (folders: Folder[] = []): string[] => folders.map(({ pattern }) => pattern);

  const row = (folder: Folder): JSX.Element => {
    const { path, pattern, namePattern, rule, files, bytes } = folder;
    const [name, same = []] = [printable(nameOf(path)), namesakes.get(nameOf(path))];
    const isRuledOut = rule !== undefined || [...foldersAbove(path)].some((above) => isUnticked(byPath.get(above)));
    const isOpen = opened.includes(path);
    // Ticking one of several that were unticked by name leaves the others unticked.
    const others = excluded.has(namePattern) ? patternsOf(same.filter((other) => other !== folder)) : [];
    const toggle = (): void => (isUnticked(folder) ? rewrite([pattern, namePattern], others) : rewrite([], [pattern]));
    const isEveryOut = excluded.has(namePattern);
    return (
      <div class="row" style={{ paddingLeft: 4 + 18 * (path.split('/').length - 1) }}>
        <button
          type="button"
          class="plain twist"
          aria-label={`Folders in ${name}`}
          aria-expanded={isOpen}
          disabled={!inside.has(path)}
          onClick={() => setOpened(isOpen ? opened.filter((one) => one !== path) : [...opened, path])}
        >
          <Icon name="chevron" />
        </button>
        <label class="tick grow" title={rule && `Left out by ${rule}`}>
          <input type="checkbox" checked={!isRuledOut && !isUnticked(folder)} disabled={isRuledOut} onChange={toggle} />
          <span class="cut">{name}</span>
        </label>
        {same.length > 1 && !isRuledOut && (
          <button
            type="button"
            class="plain small"
            aria-label={`${isEveryOut ? 'Tick' : 'Untick'} all ${same.length} folders named ${name}`}
            onClick={() => rewrite([namePattern, ...patternsOf(same)], isEveryOut ? [] : [namePattern])}
          >
            {isEveryOut ? 'Tick' : 'Untick'} all {same.length}
          </button>
        )}
        <span class="small muted figures">{rule ? 'left out' : `${counted(files, 'file')} · ${size(bytes)}`}</span>
      </div>
    );
  };
  const tickAll = (ticked: boolean): void =>
    rewrite(
      all.flatMap(({ pattern, namePattern }) => [pattern, namePattern]),
      ticked ? [] : patternsOf(inside.get('')),
    );
  return (
    <div class="card flush">
      <Head title="Folders" onAll={tickAll} />
      <LongList items={shownIn('')} label="Folders" rowHeight={36} rows={8}>
        {row}
      </LongList>
      {byPath.size === 0 && <p class="muted none">There are no subfolders.</p>}
    </div>
  );
}

function Extensions({ extensions, form }: { extensions: Inventory['extensions']; form: Form }): JSX.Element {
  const excluded = itemsOf(form.draft.excludeExt)
    .flatMap((list) => list.split(','))
    .map((one) =>
      one
        .trim()
        .replace(/^\*?\./, '')
        .toLowerCase(),
    );
  const set = (next: string[]): void => form.change({ excludeExt: orNothing([...new Set(next)]) });
  const canUntick = (extension: string): boolean => extension !== '' && !extension.includes(',');
  const taken = extensions.filter(({ files }) => files > 0);
  const all = taken.map(({ extension }) => extension).filter(canUntick);
  return (
    <div class="card flush">
      <Head title="Kinds of file" onAll={(ticked) => set(ticked ? [] : [...excluded, ...all])} />
      <LongList items={taken} label="Kinds of file" rowHeight={36} rows={8}>
        {({ extension, files, bytes }) => (
          <div class="row">
            <label class="tick grow">
              <input
                type="checkbox"
                checked={!excluded.includes(extension)}
                disabled={!canUntick(extension)}
                onChange={({ currentTarget }) =>
                  set(currentTarget.checked ? excluded.filter((one) => one !== extension) : [...excluded, extension])
                }
              />
              <span class="cut">{extension === '' ? 'No extension' : `.${printable(extension)}`}</span>
            </label>
            <span class="small muted figures">{`${counted(files, 'file')} · ${size(bytes)}`}</span>
          </div>
        )}
      </LongList>
      {taken.length === 0 && <p class="muted none">There are no files.</p>}
    </div>
  );
}

function Contents({ form, asked }: { form: Form; asked: string }): JSX.Element {
  const changes = JSON.parse(asked) as Form['changes'];
  const answer = useAnswer((signal) => call('inventory', { pair: form.pair, changes }, signal), [asked]);
  if (!answer.value) return <Awaiting answer={answer} doing="Counting the files" />;
  return (
    <div class="columns uneven">
      <FolderTree folders={answer.value.folders} form={form} />
      <Extensions extensions={answer.value.extensions} form={form} />
    </div>
  );
}

/** What decides the counts. Ticks are applied here, so they ask for no new count. */
function questionOf({ changes, draft }: Form): string {
  const { source, destination, mode, include, only, gitignore, noRecursive, noDefaultExcludes } = changes;
  const exclude = itemsOf(draft.exclude).filter((pattern) => !FROM_TREE.test(pattern));
  return JSON.stringify({
    source,
    destination,
    mode,
    include,
    only,
    gitignore,
    noRecursive,
    noDefaultExcludes,
    exclude,
  });
}

export function Filters({ form }: { form: Form }): JSX.Element {
  const question = form.draft.source && form.draft.destination ? questionOf(form) : undefined;
  const asked = useSettled(question, TYPING_MS);
  return (
    <>
      <p class="muted">
        {asked ? 'What you untick is left alone on both sides.' : 'Choose the two folders to see what is in them.'}
      </p>
      {asked && <Contents form={form} asked={asked} />}
    </>
  );
}
