import { claimOf, repositoryEndIn } from './_git/layout.js';

/** Every listed file is asked about, a folder at a time. A context stands for one listing. */
const lastFolders = new WeakMap();

function repositoryEndOf(path, context) {
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  let last = lastFolders.get(context);
  if (last?.folder !== folder) lastFolders.set(context, (last = { folder, end: repositoryEndIn(folder, context) }));
  return last.end;
}

/** @type {import('twinfold').Plugin} */
export default {
  name: 'git',
  description: 'keeps the state of a Git repository together, and a losing commit on a branch',
  group(path, context) {
    const end = repositoryEndOf(path, context);
    return end < 0 ? undefined : claimOf(path.slice(end), end === 0 ? '.' : path.slice(0, end - 1));
  },
  fingerprint: async (file) => (await import('./_git/index-file.js')).fingerprintOf(await file.read()),
  rescue: async (loser, winner, context) => (await import('./_git/losing-tips.js')).rescueTips(loser, winner, context),
};
