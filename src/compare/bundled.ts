import plugins from '../../plugins/comparators/_bundled.js';
import type { Plugin } from '../model/comparator.js';
import { packageFile } from '../model/package.js';
import { describe } from './description.js';
import { type Selected, selectedOf } from './selection.js';

/** The built-in plugins that this thread has without loading a file. Each is named as its file is. */
export const BUNDLED = new Map((plugins as Plugin[]).map((plugin) => [plugin.name, plugin]));

/** As a run that names no plugin has them. */
export function bundledSelection(): Selected[] {
  return [...BUNDLED].map(([label, plugin]) =>
    selectedOf({
      ...describe(plugin),
      file: packageFile(`plugins/comparators/${label}.js`),
      origin: 'built-in',
      label,
      revision: '',
    }),
  );
}
