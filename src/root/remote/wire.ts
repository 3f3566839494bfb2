import type { Readable, Writable } from 'node:stream';

/** The two streams of an agent that is running. */
export interface Wire {
  input: Writable;
  output: Readable;
  /** Ends it and its process, by force if need be. */
  close(): void;
  /** What it last wrote to its standard error, as plain text. */
  lastWords(): string;
}
