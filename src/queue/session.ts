import type { History } from '../history/history.js';
import type { RootHandle } from '../model/operation.js';
import type { Settings } from '../model/settings.js';
import type { Sides } from '../model/side.js';
import type { FilterRules } from '../scan/filter-rules.js';

/** A pair that is online, with its locks held and its history open. */
export interface Session {
  /** With the mode that really applies: a single file always goes one way. */
  settings: Settings;
  roots: Sides<RootHandle>;
  /** What names each root in history and in its partner's marker. */
  keys: Sides<string>;
  history: History;
  filter: FilterRules;
  /** The sides whose marker is older than history. */
  behind: Sides<boolean>;
  /** The highest counter that either marker or history holds. */
  counter: number;
  /** In a dry run with `--create`: the destination is not there, and counts as empty. */
  imagined: boolean;
  /** History's seals were made under other settings, so every folder has to be looked into. */
  unsealed: boolean;
  /** To be called once it is known, so that an empty mount point is not mirrored later. */
  noteSourceFiles(count: number): void;
  close(): void;
}
