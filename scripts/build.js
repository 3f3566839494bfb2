import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, relative, sep } from 'node:path';
import { build } from 'esbuild';
import { createJiti } from 'jiti';
import { recordBytecode } from './bytecode.js';
import { manualOf } from './manual.js';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

// For a quick build: --no-page leaves out the page, and --no-types the declarations and, without --page, the page too.
const given = (flag) => process.argv.includes(flag);

// What every run needs is bundled, for a quick start. The rest is loaded from node_modules when a command asks for it.
const bundled = ['bytes', 'commander', 'ignore', 'ms', 'pretty-bytes', 'pretty-ms', 'reflect-metadata', 'tsyringe'];

// tsyringe needs its polyfill loaded first, and the order of chunks does not follow the order of imports.
const polyfillFirst = {
  name: 'polyfill-first',
  setup: (bundler) =>
    bundler.onLoad({ filter: /tsyringe.dist.\w+.index\.js$/ }, ({ path }) => ({
      contents: `import 'reflect-metadata';\n${readFileSync(path, 'utf8')}`,
    })),
};

const common = {
  plugins: [polyfillFirst],
  mainFields: ['module', 'main'],
  bundle: true,
  platform: 'node',
  target: 'node20',
  outdir: 'dist',
  metafile: true,
  logLevel: 'warning',
  external: Object.keys(manifest.dependencies).filter((name) => !bundled.includes(name)),
};

// The command and the workers are CommonJS, which starts sooner than the module loader does.
const commonJs = { ...common, format: 'cjs', outExtension: { '.js': '.cjs' } };

// Each of these ES modules gets a CommonJS build of its own, which loads sooner, and on early releases of Node 20 too.
const converted = ['cli-truncate', 'conf', 'globby', 'log-update'];
const requireConverted = {
  name: 'require-converted',
  setup: (bundler) =>
    bundler.onResolve({ filter: new RegExp(`^(${converted.join('|')})$`) }, ({ path }) => ({
      path: `./${path}.cjs`,
      external: true,
    })),
};

// Piscina starts each thread from a file beside its own code, so that file is built too.
const piscinaInside = {
  name: 'piscina-inside',
  setup: (bundler) =>
    bundler.onLoad({ filter: /piscina.dist.index\.js$/ }, ({ path }) => {
      const parts = readFileSync(path, 'utf8').split("'worker.js'");
      if (parts.length !== 2) throw new Error(`${path} no longer names worker.js once.`);
      return { contents: parts.join("'thread.cjs'") };
    }),
};

// What is loaded on demand goes through the `importModule` of src/launch.ts. Awaiting a module calls its `then`.
const importThroughLauncher = {
  name: 'import-through-launcher',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/ }, ({ path, kind }) =>
      kind === 'dynamic-import' ? { path, namespace: 'on-demand' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'on-demand' }, ({ path }) => ({
      contents: `export const then = (take, fail) => importModule(${JSON.stringify(path)}).then(take, fail);`,
    }));
  },
};

const keptApart = {
  name: 'kept-apart',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\.[./\w]*\/(threads|invocation)\.js$/ }, ({ path, kind }) =>
      kind === 'entry-point' ? undefined : { path: `./${basename(path, '.js')}.cjs`, external: true },
    ),
};

const compact = {
  ...commonJs,
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  legalComments: 'none',
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
};

/** The builds of a bundle and of the file that launches it. */
const launched = (name, entry) => [
  build({
    ...compact,
    entryPoints: { [`${name}.bundle`]: entry },
    plugins: [polyfillFirst, requireConverted, keptApart, importThroughLauncher],
    supported: { 'dynamic-import': false },
  }),
  build({ ...commonJs, entryPoints: { [name]: 'src/launch.ts' } }),
];

/** Builds the dashboard's page, and returns the files that went into it. */
async function buildPage() {
  const { output } = await (await import('vite')).build({ configFile: 'vite.config.js' });
  const modules = output.flatMap(({ moduleIds = [] }) => moduleIds).filter((id) => !id.startsWith('\0'));
  return modules.map((id) => relative('.', id).replaceAll(sep, '/'));
}

async function buildManual() {
  const jiti = createJiti(import.meta.url, { fsCache: false });
  const { createProgram } = await jiti.import('../src/cli/program.ts');
  const { EXIT_CODES } = await jiti.import('../src/model/report/report.ts');
  writeFileSync(manifest.man, manualOf(createProgram(), EXIT_CODES));
}

function licencesOf(inputs) {
  const folders = new Set(inputs.flatMap((input) => input.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  return [...folders].sort().map((folder) => {
    const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split('node_modules/').pop()}\n\n${readFileSync(join(folder, licence), 'utf8')}`;
  });
}

rmSync('dist', { recursive: true, force: true });
const results = await Promise.all([
  build({
    ...common,
    entryPoints: ['src/index.ts', 'src/testing.ts'],
    format: 'esm',
    splitting: true,
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
  }),
  build({
    ...commonJs,
    entryPoints: { cli: 'src/cli/main.ts' },
    plugins: [keptApart],
    supported: { 'dynamic-import': false },
  }),
  build({ ...compact, entryPoints: ['src/workers/threads.ts'], plugins: [piscinaInside], external: [] }),
  ...launched('invocation', 'src/cli/invocation.ts'),
  ...launched('files-worker', 'src/workers/files.ts'),
  build({
    ...commonJs,
    entryPoints: {
      'comparators-worker': 'src/workers/comparators.ts',
      'monitor-worker': 'src/workers/monitor.ts',
      thread: 'node_modules/piscina/dist/worker.js',
    },
    external: [...common.external, '@napi-rs/nice'],
  }),
  // With all that it uses inside, since it runs where nothing is installed.
  build({ ...compact, entryPoints: { agent: 'src/agent/main.ts' }, external: [] }),
  ...converted.map((name) =>
    build({
      ...commonJs,
      stdin: {
        contents: `const all = require('${name}'); module.exports = Object.assign(all.default ?? {}, all);`,
        resolveDir: '.',
      },
      outdir: undefined,
      outfile: `dist/${name}.cjs`,
      external: [],
    }),
  ),
]);
chmodSync('dist/cli.cjs', 0o755);
recordBytecode();
await buildManual();
const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
if (given('--page') || !(given('--no-page') || given('--no-types'))) inputs.push(...(await buildPage()));
if (!given('--no-types')) {
  const flags = ['--declaration', '--emitDeclarationOnly', '--noCheck', '--outDir', 'dist/types'];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { stdio: 'inherit' });
}
// Written last: its time tells scripts/ready.js that the build is whole.
writeFileSync('dist/NOTICES.txt', `This build contains these libraries.\n\n${licencesOf(inputs).join('\n\n')}`);
