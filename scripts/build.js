import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { build } from 'esbuild';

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

// Early releases of Node 20 cannot require these ES modules, so each gets a CommonJS build of its own.
const converted = ['cli-truncate', 'conf', 'log-update'];
const requireConverted = {
  name: 'require-converted',
  setup: (bundler) =>
    bundler.onResolve({ filter: new RegExp(`^(${converted.join('|')})$`) }, ({ path }) => ({
      path: `./${path}.cjs`,
      external: true,
    })),
};

/** Builds the dashboard's page, and returns the files that went into it. */
async function buildPage() {
  const { output } = await (await import('vite')).build({ configFile: 'vite.config.js' });
  const modules = output.flatMap(({ moduleIds = [] }) => moduleIds).filter((id) => !id.startsWith('\0'));
  return modules.map((id) => relative('.', id).replaceAll(sep, '/'));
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
    plugins: [polyfillFirst, requireConverted],
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    define: { 'import.meta.url': 'bundleUrl' },
    banner: { js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;" },
  }),
  build({
    ...commonJs,
    entryPoints: readdirSync('src/queue/workers').map((name) => `src/queue/workers/${name}`),
    entryNames: '[name]-worker',
  }),
  ...converted.map((name) =>
    build({
      ...commonJs,
      stdin: {
        contents: `const all = require('${name}'); module.exports = Object.assign(all.default, all);`,
        resolveDir: '.',
      },
      outdir: undefined,
      outfile: `dist/${name}.cjs`,
      external: [],
    }),
  ),
]);
chmodSync('dist/cli.cjs', 0o755);
const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
if (given('--page') || !(given('--no-page') || given('--no-types'))) inputs.push(...(await buildPage()));
if (!given('--no-types')) {
  const flags = ['--declaration', '--emitDeclarationOnly', '--noCheck', '--outDir', 'dist/types'];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { stdio: 'inherit' });
}
// Written last: its time tells scripts/ready.js that the build is whole.
writeFileSync('dist/NOTICES.txt', `This build contains these libraries.\n\n${licencesOf(inputs).join('\n\n')}`);
