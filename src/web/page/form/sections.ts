// The form's own words for the options, and the one section that each stands in.
import type { PairOptions } from '../../../model/options/options.js';

export interface Words {
  label: string;
  hint?: string;
  /** For a choice. The empty key stands for none. */
  choices?: Record<string, string>;
}

export interface Section {
  title: string;
  line: string;
  /** The fields that it draws by itself. */
  own: string[];
  options: Partial<Record<keyof PairOptions, Words>>;
}

/** The fields above the sections. `wait` has none, since the service always waits. */
export const ON_TOP = ['source', 'destination', 'mode', 'wait'];

const PATTERNS = 'One pattern a line, such as *.tmp or Downloads/';

export const SECTIONS = {
  schedule: {
    title: 'Name and schedule',
    line: 'When it runs',
    own: ['name', 'noWatch'],
    options: {
      every: { label: 'Run every', hint: 'Also when no change was noticed.' },
      delay: { label: 'Wait after a change', hint: 'Changes within this time go together.' },
    },
  },
  filters: {
    title: 'Filters',
    line: 'Folders and kinds of file to leave alone',
    own: ['excludeExt'],
    options: {
      exclude: { label: 'Leave out', hint: PATTERNS },
      include: { label: 'Take all the same', hint: 'Patterns that are synced even if they are left out.' },
      only: { label: 'Take nothing but', hint: 'Patterns. Leave it empty for everything.' },
      maxSize: { label: 'Leave out files larger than' },
      minSize: { label: 'Leave out files smaller than' },
      maxAge: { label: 'Leave out files older than' },
      minAge: { label: 'Leave out files newer than' },
      gitignore: { label: 'Leave out what Git ignores' },
      noRecursive: { label: 'Leave out all subfolders' },
      noEmptyDirs: { label: 'Leave out empty folders' },
      noDefaultExcludes: { label: 'Take the system’s own files too', hint: 'Such as .DS_Store and Thumbs.db.' },
    },
  },
  conflicts: {
    title: 'When the sides differ',
    line: 'Which version wins, and what becomes of the other',
    own: ['use', 'without'],
    options: {
      prefer: {
        label: 'If both sides changed, prefer',
        choices: { '': 'Neither side', source: 'The source', destination: 'The destination' },
      },
      conflict: {
        label: 'The version that loses',
        choices: {
          'keep-both': 'Stays, as a conflict copy',
          trash: 'Goes to the trash',
          skip: 'Is left, and so is the winner',
        },
      },
      merge: { label: 'Merge the edits in', hint: 'Text files, one pattern a line, such as *.md' },
      option: { label: 'Settings of comparators', hint: 'One a line, as name.key=value' },
      pluginTimeout: { label: 'Time that a comparator gets for one file' },
    },
  },
  safety: {
    title: 'Safety',
    line: 'The trash, and when to ask first',
    own: [],
    options: {
      trashDays: { label: 'Days to keep old versions' },
      maxDelete: {
        label: 'Ask before deleting more than',
        hint: 'Files, or a share of them. Left empty, it asks before most of a side goes.',
      },
      confirm: {
        label: 'Also ask before',
        choices: { '': 'Nothing else', destructive: 'Every overwrite and deletion', all: 'Every change' },
      },
      retries: { label: 'Further tries after an error' },
      noDelete: { label: 'Never delete' },
      noOverwrite: { label: 'Never overwrite', hint: 'Only missing files are copied.' },
      stopOnError: { label: 'Stop a run when one file fails' },
    },
  },
  copying: {
    title: 'Copying',
    line: 'Speed, and what goes along with a file',
    own: [],
    options: {
      bwlimit: { label: 'Speed limit', hint: 'Bytes a second, such as 5M.' },
      checksum: { label: 'Read every file in every run', hint: 'Slow, but it finds changes that keep size and time.' },
      quick: { label: 'Trust size and time in the first run', hint: 'For two folders that are copies already.' },
      xattrs: { label: 'Tags and other extended attributes' },
      acls: { label: 'Access lists' },
      owners: { label: 'Owners and groups' },
      hardLinks: { label: 'Hard links' },
    },
  },
} satisfies Record<string, Section>;

export const fieldsOf = ({ own, options }: Section): string[] => [...own, ...Object.keys(options)];
