/** A volume may not tell upper from lower case, nor two spellings of an accent. */
const fold = (name) => name.normalize('NFC').toLowerCase();

function foldersOf(name) {
  return [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index));
}

/** The names that refs have taken. As with files, `a` and `a/b` cannot both exist, even if they are packed. */
export class RefNames {
  refs = new Set();
  folders = new Set();

  constructor(names) {
    for (const name of names) this.add(name);
  }

  add(name) {
    this.refs.add(fold(name));
    for (const folder of foldersOf(fold(name))) this.folders.add(folder);
  }

  /** The folder of this name that is a ref. */
  refAbove(name) {
    return foldersOf(name).find((folder) => this.refs.has(fold(folder)));
  }

  isFree(name) {
    return !this.refs.has(fold(name)) && !this.folders.has(fold(name)) && this.refAbove(name) === undefined;
  }

  /** A free name with the suffix at the end, or after the folder that is in the way: `a-suffix/b`. */
  variantOf(name, suffix) {
    const stem = this.refAbove(name) ?? name;
    for (let count = 1; ; count++) {
      const variant = `${stem}-${suffix}${count > 1 ? `-${count}` : ''}${name.slice(stem.length)}`;
      if (this.isFree(variant)) return variant;
    }
  }
}
