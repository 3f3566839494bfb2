// Names that the roots' files have outside the roots, as in a snapshot made with `cp -al`.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { xattrsOf } from '../../support/xattrs.js';
import { isFile } from '../snapshot.js';
import { isUsers } from './items.js';
import type { Root } from './root.js';

function stateOf(path: string) {
  const { mode, uid, gid, mtimeMs } = fs.statSync(path);
  const metadata = [xattrsOf(path), xattrsOf(path, 'system.posix_acl_')];
  return JSON.stringify([mode, uid, gid, mtimeMs, metadata, fs.readFileSync(path, 'latin1')]);
}

export class OutsideLinks {
  /** Where each was made from, by its own path. */
  private readonly origins = new Map<string, string>();

  constructor(private readonly dir: string) {}

  add({ name, path: root, items }: Root) {
    for (const { path } of items.filter((item) => isFile(item) && isUsers(item))) {
      const link = join(this.dir, `outside-${this.origins.size}`);
      fs.linkSync(join(root, path), link);
      this.origins.set(link, `${name}/${path}`);
    }
  }

  /** Returns a function that names those which have changed since. */
  watch() {
    const before = [...this.origins.keys()].map((link) => [link, stateOf(link)]);
    return () => before.filter(([link, state]) => stateOf(link) !== state).map(([link]) => this.origins.get(link));
  }
}
