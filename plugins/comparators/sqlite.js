const COMPANION = /-(wal|journal|shm)$/;
const SMALLEST_PAGE = 512;

/** How each file of a database begins, by what follows the database's name. The last is in either byte order. */
const HEADERS = {
  '': [Buffer.from('SQLite format 3\0').toString('hex')],
  '-wal': ['377f0682', '377f0683'],
  '-journal': ['d9d505f920a163d7'],
  '-shm': ['18e22d0000000000', '002de21800000000'],
};

function hasHeader(database, suffix, { heads }) {
  return heads(database + suffix).some((head) => HEADERS[suffix].some((hex) => head.toString('hex').startsWith(hex)));
}

/** An encrypted database has no header, and its log has none while it is empty. */
function isDatabase(database, context) {
  if (['', '-wal', '-shm'].every((suffix) => context.exists(database + suffix))) return true;
  return Object.keys(HEADERS).some((suffix) => hasHeader(database, suffix, context));
}

const claimFor = (key) => ({ key, required: true, companions: [`${key}-wal`, `${key}-journal`] });

/** @type {import('twinfold').Plugin} */
export default {
  name: 'sqlite',
  description: 'keeps a SQLite database together with its -wal and -journal',
  group(path, context) {
    const suffix = COMPANION.exec(path)?.[0];
    const key = suffix && path.slice(0, -suffix.length);
    if (key && isDatabase(key, context)) return suffix === '-shm' ? { key, role: 'local' } : claimFor(key);
    const isWholePages = context.sizes(path).some((size) => size > 0 && size % SMALLEST_PAGE === 0);
    return isWholePages && hasHeader(path, '', context) ? claimFor(path) : undefined;
  },
  groupFingerprint: async (files, { group }) => (await import('./_sqlite/pages.js')).fingerprintOf(files, group),
};
