/** Folders that macOS shows as one document or library. */
const PACKAGES = [
  ...['photoslibrary', 'photolibrary', 'aplibrary', 'musiclibrary', 'tvlibrary', 'imovielibrary', 'fcpbundle'],
  ...['logicx', 'rtfd', 'textbundle', 'scriv', 'scptd', 'graffle', 'ofocus', 'oo3', 'ooutline', 'dtBase2'],
  ...['cocatalog', 'lrlibrary', 'pxd', 'sparsebundle', 'xcodeproj', 'vmwarevm', 'pvm'],
];
const PROGRAM = ['Contents'];
const IWORK = ['Index.zip', 'Index', 'index.xml.gz', 'index.xml', 'index.apxl.gz', 'index.apxl'];
/** Ordinary folders end in these too, as `com.example.app` and `ssl.key` do. A package holds one of the names. */
const SIGNS = new Map([
  ...['app', 'appex', 'bundle', 'plugin', 'kext', 'prefpane', 'saver', 'workflow'].map((end) => [end, PROGRAM]),
  ...['qlgenerator', 'mdimporter', 'component', 'vst', 'vst3'].map((end) => [end, PROGRAM]),
  ...['pages', 'numbers', 'key'].map((end) => [end, IWORK]),
  ['band', ['projectData', 'Alternatives']],
  ['playground', ['contents.xcplayground']],
  ['utm', ['config.plist']],
]);
const CANDIDATES = new RegExp(`[^/]\\.(${[...PACKAGES, ...SIGNS.keys()].join('|')})(?=/)`, 'gi');

/** @type {import('twinfold').Plugin} */
export default {
  name: 'bundles',
  description: 'keeps a macOS package, such as a .photoslibrary, together',
  group(path, { exists }) {
    CANDIDATES.lastIndex = 0;
    for (let found; (found = CANDIDATES.exec(path));) {
      const [folder, signs] = [path.slice(0, found.index + found[0].length), SIGNS.get(found[1].toLowerCase())];
      if (!signs || signs.some((name) => exists(`${folder}/${name}`))) return folder;
    }
    return undefined;
  },
};
