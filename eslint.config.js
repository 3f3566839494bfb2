import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

// Lowest first. A folder may import from its own layer and those below.
const layers = [
  ['model'],
  ['filter'],
  ['disk'],
  ['history'],
  ['compare', 'config'],
  ['workers'],
  ['root'],
  ['agent'],
  ['watch'],
  ['engine', 'queue'],
  ['recover'],
  ['swap'],
  ['library'],
  ['daemon'],
  ['tray'],
  ['web'],
  ['cli'],
];

// These keep files of the home, of the package or of the system. All other use of node:fs belongs in disk.
const withOwnFiles = [
  'compare/{discovery,loading}.ts',
  'config/config-file.ts',
  'cli/program.ts',
  'daemon/**',
  'engine/session/{histories,identity}.ts',
  'history/**',
  'library/{event-log,new-plugin,pair-record,plugin-trials,trial-files}.ts',
  'root/remote/ssh/{dial,install}.ts',
  'swap/journal{,s}.ts',
  'web/{shortcut,site}.ts',
];

const from = (folders, message) => ({ regex: `^(\\.\\./)+(${folders})/`, message });
const noFiles = { regex: '^(node:)?fs(/|$)', message: 'Only disk touches a synced folder.' };
const noPackage = { regex: '^(?!node:|\\.)', message: 'The agent runs where no package is installed.' };
const pure = {
  regex: '^node:(fs|child_process|net|timers|worker_threads)',
  allowTypeImports: true,
  message: 'This is pure.',
};
const throughRoot = from('disk|workers', 'Reach a root through Root.');
const pathsOnly = from('disk/(?!paths/)\\w+', 'Reach a root through Root.');

/** What else each part may not import. The last line that matches a file counts. */
const limits = {
  'model/**': [pure],
  'filter/**': [pure],
  'disk/**': [noPackage],
  'agent/**': [
    noFiles,
    noPackage,
    from('history|compare|config|workers|root/(?!protocol/)\\w+', 'The agent is disk behind the protocol.'),
  ],
  'workers/**': [noFiles],
  'root/**': [noFiles],
  'root/protocol/**': [noFiles, noPackage],
  ...Object.fromEntries(
    ['history', 'compare', 'watch', 'engine', 'queue', 'recover'].map((one) => [`${one}/**`, [noFiles, throughRoot]]),
  ),
  'engine/plan/**': [pure, from('disk|workers|root|history|queue|run|session|tree|apply', 'The planner is pure.')],
  // These run plugins and merges on the workers, and name no file of a root there.
  'engine/run/comparators.ts': [noFiles, from('disk', 'Reach a root through Root.')],
  ...Object.fromEntries(
    ['config', 'swap', 'library', 'daemon', 'web', 'tray', 'cli'].map((one) => [`${one}/**`, [noFiles, pathsOnly]]),
  ),
  // These call the system through the one module that loads koffi.
  'tray/{windows/win32,linux/abstract-socket}.ts': [
    noFiles,
    from('disk/(?!fs/system-calls)\\w+', 'Reach a root through Root.'),
  ],
};

function restrict(files, patterns) {
  const folder = files.split('/')[0];
  // `disk` has a folder of that name itself.
  const above = layers
    .slice(layers.findIndex((layer) => layer.includes(folder)) + 1)
    .flat()
    .filter((one) => `${folder} ${one}` !== 'disk watch');
  const direction = above.length > 0 ? from(above.join('|'), 'Imports point one way: see docs/architecture.md.') : [];
  return {
    files: [`src/${files}`],
    rules: { 'no-restricted-imports': ['error', { patterns: patterns.concat(direction) }] },
  };
}

const importRules = [
  ...Object.entries(limits).map(([files, patterns]) => restrict(files, patterns)),
  ...withOwnFiles.map((files) =>
    restrict(
      files,
      limits[`${files.split('/')[0]}/**`].filter((one) => one !== noFiles),
    ),
  ),
];

export default defineConfig(
  { ignores: ['dist', 'test/fixtures'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.ts', '**/*.tsx'], extends: [typescript.configs.recommended] },
  {
    files: ['src/**/*.ts', 'src/**/*.tsx'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      eqeqeq: 'error',
    },
  },
  importRules,
  { files: ['src/engine/plan/**'], rules: { 'no-restricted-globals': ['error', 'Date', 'performance', 'process'] } },
);
