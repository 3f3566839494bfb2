// What the files of a repository are, after gitrepository-layout(5). A bare repository may have working trees and other
// files of its owner in its folder, so only names that Git uses are claimed.
const anyOf = (...patterns) => new RegExp(patterns.map(({ source }) => `^(?:${source})`).join('|'));

const LOCAL = anyOf(
  /([^/]+|(refs|logs|objects|info|reftable|rebase-merge|rebase-apply|sequencer)\/.+)\.lock$/,
  /(gc\.(pid|log)|packed-refs\.new|index\.stash\.\d+)$/,
  /(shallow|sharedindex|info\/refs|objects\/info\/packs)_\w{6}$/,
  /objects\/((.*\/)?\.?tmp[_-]|incoming-|.*\.temp$)/,
  /reftable\/.*\.temp/,
  /fsmonitor--daemon/,
  /lfs\/(tmp|incomplete)\//,
);
const OBJECT = anyOf(/objects\/([0-9a-f]{2}|pack)\/(?!multi-pack-index)/, /lfs\/objects\//, /sharedindex\./);
const STATE = anyOf(
  /(([A-Z_]+_)?HEAD|(NOTES_)?MERGE_[A-Z_]+|BISECT_[A-Z_]+|[A-Z_]+_EDITMSG|SQUASH_MSG|AUTO_MERGE)$/,
  /(index|packed-refs|shallow|commondir|gitdir|locked|info\/(refs|sparse-checkout))$/,
  /(refs|logs|reftable|rebase-merge|rebase-apply|sequencer)\//,
  // The commit graph and the lists of packs must not name what is missing.
  /objects\/(pack\/|info\/(?!(http-)?alternates))/,
);
/** A repository does without its logs and caches. Each is also asked about as a folder. */
const REQUIRED = anyOf(
  /(HEAD|index|packed-refs|shallow)$/,
  /(refs|reftable)\//,
  /objects\/($|[0-9a-f]{2}\/|pack\/($|.*\.(pack|idx)$))/,
);
/** A linked working tree's HEAD and index only fit the branches of the repository that it belongs to. */
const LINKED = /^worktrees\/[^/]+\//;
/** A branch may have any name, so nothing below these is a repository. */
const HOLDS_NO_REPOSITORY = /^(worktrees\/[^/]+\/)?(refs|logs|objects)\//;

/** What `group` answers for a path within the repository that `key` names. */
export function claimOf(path, key) {
  const inner = path.replace(LINKED, '');
  if (LOCAL.test(inner)) return { key, role: 'local' };
  const claim = REQUIRED.test(inner) ? { key, required: true } : { key };
  if (OBJECT.test(inner) || inner === 'objects/') return { ...claim, role: 'object' };
  // Settings and hooks are files like any other.
  return STATE.test(inner) && { ...claim, role: inner === 'index' ? 'cache' : undefined };
}

/** Git's own test, for a bare repository or that of a submodule. */
function isRepository(prefix, { exists }) {
  return exists(`${prefix}HEAD`) && exists(`${prefix}objects`) && exists(`${prefix}refs`);
}

/** The length of the path of the innermost repository that holds the folder, or -1. Both paths are empty or end in `/`. */
export function repositoryEndIn(folder, context) {
  let end = -1;
  for (let at = 0; ;) {
    const isNamed = folder.endsWith('.git/', at) && (at === 5 || folder[at - 6] === '/');
    if (isNamed || isRepository(folder.slice(0, at), context)) {
      end = at;
      if (HOLDS_NO_REPOSITORY.test(folder.slice(end))) return end;
    }
    at = folder.indexOf('/', at) + 1;
    if (at === 0) return end;
  }
}
