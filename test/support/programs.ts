import { existsSync } from 'node:fs';

/** Builds of Node that `.ci/run` takes from conda-forge, and names in these variables. */
export const {
  TWINFOLD_WINDOWS_NODE: windowsNode = '',
  TWINFOLD_OLDEST_NODE: oldestNode = '',
  TWINFOLD_NEWEST_NODE: newestNode = '',
} = process.env;

/** Where Debian keeps Wine. Its `wine` command wants a 32-bit Wine too. */
export const WINE = '/usr/lib/wine';

/** Without the preloader, Wine now and then starts with its heap at an address that Windows needs, and ends at once. */
export const hasWindows = () => existsSync(`${WINE}/wine64-preloader`) && existsSync(windowsNode);

/** The Python that sees Debian's packages, whichever is first on the PATH. */
export const SYSTEM_PYTHON = '/usr/bin/python3';
