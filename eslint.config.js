import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

// Lowest first. A folder may import from the layers below its own, never from its own layer or above.
const layers = [
  ['model'],
  ['root', 'history'],
  ['scan', 'compare', 'plan', 'apply', 'config'],
  ['watch'],
  ['queue'],
  ['recover', 'swap'],
  ['library'],
  ['daemon'],
  ['web'],
  ['cli'],
];
const pure = ['model', 'plan'];

const importDirection = layers.flatMap((layer, level) =>
  layer.map((folder) => {
    const forbidden = layers
      .slice(level)
      .flat()
      .filter((other) => other !== folder);
    const patterns = [
      { regex: `^(\\.\\./)+(${forbidden.join('|')})/`, message: 'Imports point one way: see docs/architecture.md.' },
    ];
    if (pure.includes(folder)) {
      patterns.push({ regex: '^node:(fs|child_process|net|timers|worker_threads)', message: 'This layer is pure.' });
    }
    return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
  }),
);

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
  importDirection,
  { files: ['src/plan/**'], rules: { 'no-restricted-globals': ['error', 'Date', 'performance', 'process'] } },
);
