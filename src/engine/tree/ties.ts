/** Sets of folders whose changes bear on each other. A piece that lists one folder of a set lists all of them, whole. */
export class Ties {
  private readonly sets = new Map<string, string[]>();

  /** A folder that is tied to itself is never listed in parts. */
  tie(one: string, other = one): void {
    const [first, second] = [this.setOf(one), this.setOf(other)];
    if (first === second) return;
    const [smaller, larger] = first.length < second.length ? [first, second] : [second, first];
    for (const folder of smaller) {
      larger.push(folder);
      this.sets.set(folder, larger);
    }
  }

  /** Nothing for a folder that is not tied. */
  of(folder: string): readonly string[] | undefined {
    return this.sets.get(folder);
  }

  private setOf(folder: string): string[] {
    const set = this.sets.get(folder) ?? [folder];
    this.sets.set(folder, set);
    return set;
  }
}
