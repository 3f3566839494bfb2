import type { History } from '../../history/history.js';
import { CARRIED_WORDS, differingNames, kindOf, metadataOf, settable, type Carried } from '../../model/metadata.js';
import { flagOf } from '../../model/options/options.js';
import type { Settings } from '../../model/options/settings.js';
import type { Note } from '../../model/report/problem.js';
import type { Side, Sides } from '../../model/side.js';
import type { Step } from '../../model/step.js';

const WHY_REFUSED: Partial<Record<Carried, string>> = {
  owners: 'Only root may give a file away.',
  hardLinks: 'The volume does not allow it, or the names differ there in their owner, ACL or attributes.',
};

/** Tells of metadata that a side cannot store: once for a pair if it has none of a kind, or else once for a run. */
export class Unstored {
  private readonly told = new Set<string>();

  constructor(
    private readonly pair: { settings: Settings; keys: Sides<string>; history: History; carries: Carried[] },
    private readonly tell: (note: Note) => void,
  ) {}

  noteLack(side: Side, kind: Carried): void {
    if (!this.isNews(`lacks ${side} ${kind}`)) return;
    const { settings, keys, history } = this.pair;
    const [id, told] = [`${keys[side]} ${kind}`, history.fact<string[]>('unstored') ?? []];
    if (told.includes(id)) return;
    if (!settings.dryRun) history.setFact('unstored', [...told, id]);
    const message = `${settings[side]} cannot store ${CARRIED_WORDS[kind]}, so ${flagOf(kind)} leaves them as they are on the other side.`;
    this.tell({ path: '', code: 'UNSTORABLE_METADATA', message });
  }

  /** Takes a step that was done. */
  noteResult({ side, key, operation, result, merge }: Step): void {
    if (!result?.entry || operation.type === 'move' || operation.type === 'remove' || operation.type === 'sweep')
      return;
    const [wanted, stored] = [
      metadataOf(settable(operation.metadata, this.pair.carries)),
      metadataOf(result.entry.metadata),
    ];
    if (operation.type === 'write' && operation.isHardLink) {
      if (stored.link) return;
      this.noteRefusal(side, 'hardLinks', key);
    }
    for (const name of wanted.values.keys()) {
      const kind = kindOf(name);
      if (kind && !stored.kinds.includes(kind)) this.noteLack(side, kind);
    }
    for (const name of differingNames(wanted, stored)) {
      const kind = kindOf(name);
      if (kind && !merge?.refused.has(name)) this.noteRefusal(side, kind, key);
    }
  }

  private noteRefusal(side: Side, kind: Carried, path: string): void {
    if (!this.isNews(`refuses ${side} ${kind}`)) return;
    const cause = WHY_REFUSED[kind] ?? 'The volume or your rights do not allow it.';
    const message = `Some ${CARRIED_WORDS[kind]} cannot be set in ${this.pair.settings[side]}, as for ${path}. ${cause} They stay as they are on the other side.`;
    this.tell({ path: '', code: 'UNSTORABLE_METADATA', message });
  }

  private isNews(id: string): boolean {
    return this.told.size < this.told.add(id).size;
  }
}
