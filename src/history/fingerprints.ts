import type { History } from './history.js';

const FACT = 'fingerprints';
/** One that was dropped only makes its file count as changed. */
const MOST = 2000;

/** What plugins made of their groups and of the caches in them, by the hashes of those contents. */
export class Fingerprints {
  private readonly known: Map<string, string>;
  private hasNews = false;

  constructor(private readonly history: History) {
    this.known = new Map(history.fact<[string, string][]>(FACT));
  }

  get(hash: string | undefined): string | undefined {
    return hash === undefined ? undefined : this.known.get(hash);
  }

  set(hash: string, fingerprint: string): void {
    this.known.set(hash, fingerprint);
    this.hasNews = true;
  }

  save(): void {
    if (this.hasNews) this.history.setFact(FACT, [...this.known].slice(-MOST));
  }
}
