// Installs and builds, each only when it has to, so that a fresh clone runs with one command.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const project = fileURLToPath(new URL('..', import.meta.url));

function lastChange(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(path).map((name) => lastChange(join(path, name))));
}

const isStale = (result, ...inputs) =>
  inputs.some((input) => lastChange(join(project, input)) > lastChange(join(project, result)));

function run(command) {
  // The flags of the npm command that started this script are not meant for the nested one.
  const outerFlag = /^npm_config_(global|prefix|location|dry_run|omit)$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !outerFlag.test(name)));
  // Standard output is kept for the result of the command that the user asked for.
  const { status } = spawnSync(command, { cwd: project, env, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const justInstalled = ['install', 'ci'].includes(process.env.npm_command);
const hasTools = existsSync(join(project, 'node_modules', 'esbuild'));
if (!hasTools || (!justInstalled && isStale('node_modules/.package-lock.json', 'package-lock.json'))) {
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund');
}
if (isStale('dist/NOTICES.txt', 'src', 'plugins', 'scripts', 'vite.config.js', 'package.json', 'package-lock.json'))
  run('npm run --silent build');
