// Preloaded into workers and agents. It refuses whatever is named `unreadable`, which modes cannot do to the superuser.
const fs = module.require('node:fs');

for (const name of ['openSync', 'readdirSync']) {
  const real = fs[name];
  fs[name] = (path, ...rest) => {
    if (!String(path).endsWith('/unreadable')) return real(path, ...rest);
    throw Object.assign(new Error(`EACCES: permission denied, open '${path}'`), { code: 'EACCES' });
  };
}
