// Preloaded into the tray. Wine shows a menu's text to no other process, so this notes it while the menu is open.
const fs = require('node:fs');
const Module = require('node:module');
const { join } = require('node:path');

const file = join(process.env.TWINFOLD_TEST_WINDOWS, 'menu');
const labels = [];

function spied(call, declaration) {
  if (declaration.includes('AppendMenuW')) return (...values) => (labels.push(values[3] ?? '-'), call(...values));
  if (!declaration.includes('TrackPopupMenuEx')) return call;
  return (...values) => {
    fs.writeFileSync(file, labels.splice(0).join('\n'));
    const chosen = call(...values);
    fs.writeFileSync(file, '');
    return chosen;
  };
}

const load = Module._load;
Module._load = function (name, ...rest) {
  const loaded = load.call(this, name, ...rest);
  if (name !== 'koffi') return loaded;
  const func = (library, declaration) => spied(library.func(declaration), declaration);
  return { ...loaded, load: (library) => ({ func: func.bind(undefined, loaded.load(library)) }) };
};
