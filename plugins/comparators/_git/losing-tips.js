// When both sides changed a repository, the winner's state replaces the loser's. Both get all objects, so a new ref is
// all that it takes to keep a commit.
import { RefNames } from './ref-names.js';
import { State, Unreadable } from './state.js';

/** The next fetch sets these anyway. */
const FETCHED = /^refs\/(remotes|prefetch)\//;
/** Marks that mean nothing without the rest of a stash list, a bisection or a rebase. */
const OF_AN_OPERATION = /^refs\/(stash$|bisect\/|rewritten\/)/;
/** Files of a working tree that may be all that names a commit, and the branch that such a commit gets. */
const UNDER_WAY = [
  [/^HEAD$/, 'detached'],
  [/^(rebase-(merge|apply)\/orig-head|refs\/rewritten\/.+)$/, 'rebase'],
  [/^MERGE_HEAD$/, 'merge'],
  [/^(rebase-(merge|apply)\/autostash|MERGE_AUTOSTASH)$/, 'stash'],
];
const LINKED = /^worktrees\/[^/]+\//;

class Rescue {
  /** The new files, by their paths in the repository. */
  files = new Map();
  /** The new name of each ref that had to take one. */
  renamed = new Map();

  constructor(loser, winner, stamp) {
    [this.loser, this.winner, this.suffix] = [loser, winner, `conflict-${stamp}`];
    this.winnersNames = new RefNames(winner.refs.keys());
    this.allNames = new RefNames([...winner.refs.keys(), ...loser.refs.keys()]);
    this.kept = new Set([...winner.refs.values()].map(({ id }) => id));
  }

  write(name, id) {
    this.files.set(name, `${id}\n`);
    this.kept.add(id);
  }

  writeVariant(name, id) {
    const variant = this.allNames.variantOf(name, this.suffix);
    this.allNames.add(variant);
    this.write(variant, id);
    return variant;
  }

  /** Whether the winner has had this value, and so has moved or deleted the ref on purpose. */
  async isSuperseded(name, { id, changed }) {
    const { loser, winner } = this;
    if (!changed || winner.refs.get(name)?.id === id || winner.packed.get(name)?.id === id) return true;
    if (winner.files.has(`logs/${name}`)) return winner.hasMovedFrom(name, id);
    // Packing rewrites the file of every ref, but leaves the reflogs as they were. Deleting a ref deletes its reflog.
    return !loser.isChanged(`logs/${name}`) && (await loser.logOf(name)).at(-1)?.[1] === id;
  }

  async keepRefs() {
    const clashing = [];
    for (const [name, ref] of this.loser.refs) {
      if (!ref.id || OF_AN_OPERATION.test(name) || (await this.isSuperseded(name, ref))) continue;
      // A new name is worth keeping even for a commit that has another, as the tag of a release is.
      if (this.winnersNames.isFree(name)) this.write(name, ref.id);
      else if (!FETCHED.test(name)) clashing.push([name, ref.id]);
    }
    for (const [name, id] of clashing) {
      // Git expects nothing but ids as names below `refs/replace`.
      if (!this.kept.has(id))
        this.renamed.set(name, this.writeVariant(name.replace(/^refs(?=\/replace\/)/, 'refs/tags'), id));
    }
    for (const [name, { target, changed }] of this.loser.refs) {
      if (target && changed && this.winnersNames.isFree(name) && this.hasRef(target))
        this.files.set(name, `ref: ${target}\n`);
    }
  }

  hasRef(name) {
    return this.winner.refs.has(name) || this.files.has(name);
  }

  async keepStashes() {
    const { loser, winner } = this;
    const isChanged =
      loser.isChanged('logs/refs/stash') ||
      (!loser.files.has('logs/refs/stash') && loser.refs.get('refs/stash')?.changed);
    if (!isChanged) return;
    const known = new Set(await winner.stashes());
    for (const id of await loser.stashes())
      if (!known.has(id) && !this.kept.has(id)) this.writeVariant('refs/heads/stash', id);
  }

  /** A linked working tree is no repository any more once its folder below `worktrees` is gone. */
  async keepLinkedTrees() {
    const { loser, winner } = this;
    const folderOf = (path) => LINKED.exec(path)?.[0];
    const winners = new Set([...winner.files.keys()].map(folderOf));
    for (const [path, file] of loser.files) {
      const folder = folderOf(path);
      if (!folder || winners.has(folder) || !loser.isChanged(`${folder}commondir`)) continue;
      this.files.set(path, path === `${folder}HEAD` ? await this.headAt(path) : await file.read());
    }
  }

  /** A HEAD that stays on its commit, so that the index beside it still fits. */
  async headAt(path) {
    const { id, target } = await this.loser.refAt(path);
    if (id) return `${id}\n`;
    const [name, tip] = [this.renamed.get(target) ?? target, this.loser.refs.get(target)?.id];
    return !tip || this.files.has(name) || this.winner.refs.get(name)?.id === tip ? `ref: ${name}\n` : `${tip}\n`;
  }

  async keepWorkUnderWay() {
    const { loser, winner } = this;
    for (const [path, { changed }] of loser.files) {
      const [, word] = UNDER_WAY.find(([pattern]) => pattern.test(path.replace(LINKED, ''))) ?? [];
      if (!word || !changed || this.files.has(path)) continue;
      for (const id of await loser.idsIn(path)) {
        if (this.kept.has(id) || (await winner.idsIn(path)).includes(id) || (await this.wasOnWinner(id))) continue;
        this.writeVariant(`refs/heads/${word}`, id);
      }
    }
  }

  async wasOnWinner(id) {
    for (const name of ['HEAD', ...this.winner.refs.keys()]) if (await this.winner.hasMovedFrom(name, id)) return true;
    return false;
  }

  /** Whether the loser's commits would be whole under the winner's settings. */
  async fitsWinner() {
    const { loser, winner, files } = this;
    const idLengths = [...loser.refs.values(), ...winner.refs.values()].flatMap(({ id }) => id?.length ?? []);
    if (new Set(idLengths).size > 1) return false;
    // `shallow` says where history is cut. Under another list, a branch lacks parents or has its older commits pruned.
    const [ours, theirs] = [await loser.idsIn('shallow'), await winner.idsIn('shallow')];
    if (ours.sort().join() === theirs.sort().join()) return true;
    const wasSynced = [...loser.files.values()].some(({ changed }) => !changed);
    return files.size === 0 && wasSynced && !loser.isChanged('shallow');
  }
}

/** The files, by their paths from the root, that keep what only the loser has. Nothing if only a whole copy can. */
export async function rescueTips(loser, winner, { group, stamp }) {
  const prefix = group === '' ? '' : `${group}/`;
  try {
    const rescue = new Rescue(await State.read(loser, prefix), await State.read(winner, prefix), stamp);
    await rescue.keepRefs();
    await rescue.keepStashes();
    await rescue.keepLinkedTrees();
    await rescue.keepWorkUnderWay();
    if (!(await rescue.fitsWinner())) return undefined;
    return Object.fromEntries([...rescue.files].map(([path, content]) => [prefix + path, content]));
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}
