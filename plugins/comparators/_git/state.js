// Reads one side's refs, reflogs and other files that name commits.
const ID = /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/;
const NO_ID = /^0+$/;

/** A file is not as Git writes it. */
export class Unreadable extends Error {}

function checked(id) {
  if (!ID.test(id) || NO_ID.test(id)) throw new Unreadable();
  return id;
}

export class State {
  /** The files by their paths in the repository. */
  files;
  /** By name: `{ id, changed }`, or `{ target, changed }` for a symbolic one. */
  refs = new Map();
  /** The same for `packed-refs` alone, with those that a loose ref overrides. */
  packed = new Map();

  constructor(files, prefix) {
    this.files = new Map(files.map((file) => [file.path.slice(prefix.length), file]));
  }

  static async read(files, prefix) {
    const state = new State(files, prefix);
    const paths = [...state.files.keys()];
    if (!state.files.has('HEAD') || paths.some((path) => path.startsWith('reftable/'))) throw new Unreadable();
    await state.readPacked();
    // Git takes no name for a ref that begins with a dot.
    for (const name of paths.filter((path) => path.startsWith('refs/') && !path.includes('/.')))
      state.refs.set(name, await state.refAt(name));
    return state;
  }

  async readPacked() {
    const changed = this.isChanged('packed-refs');
    for (const line of await this.linesOf('packed-refs')) {
      // The header, and what an annotated tag points at.
      if (/^[#^]/.test(line)) continue;
      const [, id, name] = /^(\w+) (refs\/[^ \\]+)$/.exec(line) ?? [];
      // The name may become a path, and U+FFFD stands for bytes that are not UTF-8.
      if (!name || /\/[./]|\/$|\ufffd/.test(name)) throw new Unreadable();
      this.packed.set(name, { id: checked(id), changed });
    }
    this.refs = new Map(this.packed);
  }

  isChanged(path) {
    return this.files.get(path)?.changed === true;
  }

  async linesOf(path) {
    const text = (await this.files.get(path)?.read('utf8')) ?? '';
    return text.split(/\r?\n/).filter((line) => line !== '');
  }

  async refAt(path) {
    const [[line = ''], changed] = [await this.linesOf(path), this.isChanged(path)];
    return line.startsWith('ref:') ? { target: line.slice(4).trim(), changed } : { id: checked(line.trim()), changed };
  }

  /** Of a file with one on each line, such as `shallow`. A symbolic ref has none. */
  async idsIn(path) {
    return (await this.linesOf(path)).filter((line) => !line.startsWith('ref:')).map((line) => checked(line.trim()));
  }

  /** The reflog as `[before, after]`, oldest first. Like Git, it passes over a damaged line. */
  async logOf(name) {
    const entries = (await this.linesOf(`logs/${name}`)).map((line) => line.split(' ', 2));
    return entries.filter(([before, after]) => ID.test(before) && ID.test(after));
  }

  /** An entry that only leads to the id proves nothing: a killed run may have brought the reflog without its ref. */
  async hasMovedFrom(name, id) {
    const last = (await this.logOf(name)).findLast((entry) => entry.includes(id));
    return last !== undefined && last[1] !== id;
  }

  /** Newest first, as `git stash list` shows them. It shows none from a reflog without its ref. */
  async stashes() {
    if (!this.refs.has('refs/stash')) return [];
    const logged = (await this.logOf('refs/stash')).map(([, id]) => id).reverse();
    return [...new Set([this.refs.get('refs/stash')?.id ?? [], logged].flat())].filter((id) => !NO_ID.test(id));
  }
}
