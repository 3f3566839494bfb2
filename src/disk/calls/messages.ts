// What a root and its caller say to each other during the calls that last a while.

import type { Entry } from '../../model/entry.js';
import type { Clearance } from '../../model/operation.js';
import type { Chunk } from '../../model/root/content.js';

/** To a root that stages a batch: the content, then `null` at its end, and at last the word to commit. */
export type ToStager = Chunk | null | Clearance;

/** From a root that stages a batch: `more` for each chunk taken, then what it copied from out of reach, by index. */
export type FromStager = 'more' | { origins: Map<number, Entry> };

/** From a root that supplies content, which is answered with `more` for each chunk. */
export type FromSupplier = Chunk | null;
