import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const project = fileURLToPath(new URL('../..', import.meta.url));
export const cli = join(project, 'dist', 'cli.cjs');

/** Path to content. A path that ends in `/` is a folder, and content that starts with `-> ` is a link's target. */
export type Tree = Record<string, string>;

/** Writes a tree. With `age`, its files were last modified that many seconds ago. */
export function put(root: string, files: Record<string, string | Buffer>, age?: number) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(root, name);
    fs.mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (name.endsWith('/')) continue;
    if (typeof content === 'string' && content.startsWith('-> ')) fs.symlinkSync(content.slice(3), path);
    else fs.writeFileSync(path, content);
    if (age !== undefined) fs.lutimesSync(path, Date.now() / 1000 - age, Date.now() / 1000 - age);
  }
}

/** Reads a tree. Only empty folders are listed, and `.twinfold` only with `hidden`. */
export function tree(root: string, { hidden = false } = {}): Tree {
  const found: Tree = {};
  const visit = (folder: string) => {
    const entries = fs
      .readdirSync(join(root, folder), { withFileTypes: true })
      .filter(({ name }) => hidden || (name !== '.twinfold' && name !== 'lost+found'));
    if (entries.length === 0 && folder !== '') found[folder] = '';
    for (const entry of entries) {
      const name = folder + entry.name;
      if (entry.isDirectory()) visit(`${name}/`);
      else if (entry.isSymbolicLink()) found[name] = `-> ${fs.readlinkSync(join(root, name))}`;
      else found[name] = entry.isFile() ? fs.readFileSync(join(root, name), 'utf8') : 'special';
    }
  };
  visit('');
  return found;
}

/** Two empty folders `a` and `b`, a twinfold home, and the real command. All is removed when the test ends. */
export function rig() {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'twinfold-')));
  const [a, b, home] = [join(dir, 'a'), join(dir, 'b'), join(dir, 'home')];
  for (const folder of [a, b]) fs.mkdirSync(folder);
  // There a volume is known to be local by being like that of the user's folder.
  if (process.platform !== 'linux') fs.mkdirSync(join(dir, 'user'));
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));

  const env: NodeJS.ProcessEnv = {
    ...process.env,
    TWINFOLD_HOME: home,
    HOME: join(dir, 'user'),
    USERPROFILE: join(dir, 'user'),
    XDG_CONFIG_HOME: join(dir, 'user', '.config'),
    XDG_DATA_HOME: join(dir, 'user', '.local', 'share'),
    // A test must not reach the desktop or the service manager of whoever runs it.
    DBUS_SESSION_BUS_ADDRESS: undefined,
    XDG_RUNTIME_DIR: undefined,
    NODE_EXTRA_CA_CERTS: undefined,
  };
  /** Words to put before the command, such as `setpriv` and its flags. */
  const prefix: string[] = [];
  /** The Node that runs the command. It may be one that is too old for vitest. */
  const node = { path: process.env.TWINFOLD_TEST_NODE ?? process.execPath };

  /** Starts the command. `done` gives its exit code and what it printed. */
  function start(...args: string[]) {
    const [command, ...rest] = [...prefix, node.path, cli, ...args];
    const child = spawn(command, rest, { cwd: dir, env, stdio: ['ignore', 'pipe', 'pipe'] });
    const printed = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => (printed.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (printed.stderr += text));
    const done = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) =>
      child.on('close', (code) => resolve({ code, ...printed })),
    );
    onTestFinished(async () => {
      child.kill('SIGKILL');
      await done;
    });
    return { child, printed, done };
  }

  const run = (...args: string[]) => start(...args).done;
  const json = async (...args: string[]) => JSON.parse((await run(...args, '--json')).stdout);
  const sync = (...flags: string[]) => run('sync', a, b, ...flags);
  const report = (...flags: string[]) => json('sync', a, b, ...flags);

  /** Brings both sides in step, holding these files. */
  async function given(files: Record<string, string | Buffer>, ...flags: string[]) {
    put(a, files, 9000);
    const { code, stderr } = await sync(...flags);
    if (code !== 0) throw new Error(`The first run ended with ${code}: ${stderr}`);
  }

  return { dir, a, b, home, env, prefix, node, start, run, json, sync, report, given };
}

export type Rig = ReturnType<typeof rig>;

/** `count` small files named `<folder>/0`, `<folder>/1` and so on. */
export function many(folder: string, count: number): Tree {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`${folder}/${index}`, `${folder} ${index}`]));
}
