/** Events are only hints about where to look. */
export type Hint =
  | { type: 'paths'; paths: string[] }
  /** Events were lost, or the filters changed: watch anew and look everywhere. */
  | { type: 'lost' }
  /** Events cannot be had for all of this root, so it has to be polled. */
  | { type: 'blind'; reason: string };

export interface Watching {
  close(): void;
}
