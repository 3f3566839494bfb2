/** @module-tag slow */
import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { expect, onTestFinished } from 'vitest';
import { createContainer } from '../../src/container.js';
import { Runner } from '../../src/engine/run/runner.js';
import { toSettings } from '../../src/model/options/settings.js';
import { frameOf, FrameReader } from '../../src/root/protocol/frames.js';
import { LOCATOR } from '../../src/root/remote/remotes.js';
import { testWith } from '../support/needs.js';
import { project, put, rig, tree } from '../support/rig.js';
import { xattrsOf } from '../support/xattrs.js';

const test = testWith('posix');

/** Gets each frame of the agent with the name of its call, and may change it, or return bytes to send in its place. */
type Lie = (frame, call: string) => Buffer | unknown;

/** A pair whose destination is served by the real agent, behind a liar. Beside the roots lies a file that is nobody's business. */
function withLiar() {
  const r = rig();
  put(r.dir, { 'outside/secret': 'the secret' });
  let [lie, heard]: [Lie, string] = [() => undefined, ''];

  async function dial() {
    const agent = spawn(process.execPath, [join(project, 'dist', 'agent.cjs')], { env: r.env });
    const [input, output, calls] = [new PassThrough(), new PassThrough(), new Map<number, string>()];
    const [requests, answers] = [new FrameReader(), new FrameReader()];
    agent.stdin.on('error', () => undefined);
    input.on('data', (piece) => {
      for (const [frame] of requests.take(piece) as Iterable<[{ call: number; name: string }, number]>) {
        calls.set(frame?.call, frame?.name);
        heard += JSON.stringify(frame, (_, one) =>
          one instanceof Map ? [...one] : one instanceof Uint8Array ? Buffer.from(one).toString() : one,
        );
      }
      agent.stdin.write(piece);
    });
    agent.stdout.on('data', (piece) => {
      for (const [frame] of answers.take(piece) as Iterable<[{ call?: number; port?: number }, number]>) {
        const told = frame && lie(frame, calls.get(frame.call ?? frame.port ?? -1));
        output.write(Buffer.isBuffer(told) ? told : frameOf(frame));
      }
    });
    return { input, output, close: () => agent.stdin.end(), lastWords: () => '' };
  }

  const far = (path: string) => ({ host: 'far', path, locationOf: (other: string) => other, dial });
  const services = createContainer({ home: r.home }).registerInstance(LOCATOR, (path: string) =>
    path === r.b ? far(path) : undefined,
  );
  onTestFinished(() => services.dispose());

  async function sync(told: Lie = () => undefined, options = {}) {
    lie = told;
    const { report } = await services
      .resolve(Runner)
      .sync(toSettings({ source: r.a, destination: r.b, retries: 0, ...options }));
    expect(tree(join(r.dir, 'outside'))).toEqual({ secret: 'the secret' });
    expect(fs.readdirSync(r.dir).filter((name) => !['a', 'b', 'home', 'user', 'outside'].includes(name))).toEqual([]);
    expect(heard).not.toContain('the secret');
    return report;
  }
  return { ...r, sync };
}

const answerTo =
  (name: string, change: (value) => unknown): Lie =>
  (frame, call) =>
    void (call === name && frame.reply?.value && change(frame.reply.value));
const inListing = (change: (listings) => unknown) =>
  answerTo('list', (packed) => {
    const listings = JSON.parse(packed.json);
    change(listings);
    packed.json = JSON.stringify(listings);
  });
const entry = (name: string, more = {}) => ({
  kind: 'file',
  name,
  size: 0,
  mtimeMs: 0,
  ctimeMs: 0,
  inode: 1,
  mode: 0o644,
  ...more,
});
const listing = (name: string, more = {}) => inListing(([top]) => top.entries.push(entry(name, more)));

test.for<[string, Lie]>([
  ['a name of two dots', listing('..', { kind: 'folder' })],
  ['a name that climbs', listing('../outside/secret')],
  ['an absolute name', listing('/outside')],
  ['an empty name', listing('')],
  ['a name with a null', listing('a\0b')],
  ["twinfold's own folder", listing('.twinfold', { kind: 'folder' })],
  ['a set-user mode', listing('program', { mode: 0o4755 })],
  [
    'an attribute of the system',
    listing('f', { metadata: '{"kinds":["xattrs"],"values":[["security.capability",""]]}' }),
  ],
  [
    'an owner that is no number',
    listing('f', { metadata: '{"kinds":["owners"],"values":[["gid","0"],["uid","-1"]]}' }),
  ],
  ['a size that is none', listing('f', { size: -1 })],
  ['a listing of a folder above', inListing((all) => all.push({ path: '../outside', entries: [], leftovers: [] }))],
  ['a differing folder above', answerTo('survey', ({ differing }) => differing.push('../outside'))],
  ['a rename from above', answerTo('survey', ({ renames }) => renames.push(['d', '../outside/d']))],
  ['an id that is a path', answerTo('status', ({ marker }) => (marker.id = '/../../../outside/id'))],
  ['an ignore file above', answerTo('search', (found) => found.folders?.push('../outside'))],
])('%s ends the connection, and nothing is changed', async ([, lie]) => {
  const r = withLiar();
  put(r.a, { 'd/kept': 'kept' }, 9000);
  await r.sync();
  put(r.b, { news: 'news' }, 9000);
  const { problems } = await r.sync(lie);
  expect([problems.map(({ code }) => code), tree(r.a)]).toEqual([['BAD_ANSWER'], { 'd/kept': 'kept' }]);
  expect((await r.sync()).status).toBe('ok');
});

testWith('root', 'xattrs')('metadata of a kind that was not asked for is not set', async () => {
  const r = withLiar();
  await r.sync();
  put(r.b, { news: 'news' }, 9000);
  const metadata = '{"kinds":["xattrs","owners"],"values":[["gid","77"],["uid","77"],["user.tag","cmVk"]]}';
  const file = { ...entry('news'), ...fs.statSync(join(r.b, 'news')), mode: 0o644, metadata };
  const adorned = inListing(([top]) => (top.entries = [{ ...file, inode: file.ino }]));
  expect((await r.sync(adorned, { xattrs: true })).problems).toEqual([]);
  expect([xattrsOf(join(r.a, 'news')), fs.statSync(join(r.a, 'news')).uid]).toEqual([{ tag: 'red' }, 0]);
});

test('nothing is written or read through a link that the far side has sent', async () => {
  const r = withLiar();
  put(r.b, { way: `-> ${join(r.dir, 'outside')}`, 'real/secret': 'overwritten' }, 9000);
  await r.sync();
  const alsoAFolder = inListing((all) => {
    all[0].entries.push(entry('way', { kind: 'folder' }));
    all.push({ path: 'way', entries: [entry('secret'), entry('planted')], leftovers: [] });
  });
  put(r.b, { news: 'news' }, 9000);
  expect((await r.sync(alsoAFolder)).problems).toMatchObject([{ path: 'way', code: 'NAME_COLLISION' }]);
});

test.for(['.twinfoldignore', 'd/.gitignore'])(
  'a link named %s does not fetch the file that it leads to',
  async (name) => {
    const r = withLiar();
    put(r.a, { [name]: `-> ${join(r.dir, 'outside', 'secret')}` }, 9000);
    const { problems } = await r.sync(undefined, { gitignore: true });
    expect(problems).toMatchObject([
      { code: 'UNREADABLE_IGNORE_FILE', message: expect.stringContaining('it is a link') },
    ]);
  },
);

const inContent =
  (change: (parts) => unknown): Lie =>
  (frame, call) =>
    void (call === 'supply' && frame.message && change(frame.message));

test.for<[string, Lie]>([
  ['other bytes', inContent((parts) => (parts[1][0] ^= 1))],
  ['more bytes than the file has', inContent((parts) => parts.splice(1, 0, new Uint8Array(1e6)))],
  ['a copy from nowhere', inContent((parts) => (parts[1] = { from: -5, length: 2 ** 40 }))],
  ['no hash', inContent((parts) => parts.pop())],
])('content with %s never gets the name', async ([, lie]) => {
  const r = withLiar();
  put(r.a, { f: 'the old text' }, 9000);
  await r.sync();
  put(r.b, { f: 'new' }, 5000);
  expect([(await r.sync(lie)).changes, tree(r.a)]).toEqual([[], { f: 'the old text' }]);
});

const chunk = (port: number, bytes: number) => frameOf({ port, message: [new Uint8Array(bytes)] });

test.for<[string, Lie]>([
  ['a huge frame', (_, call) => call === 'list' && Buffer.of(0xff, 0xff, 0xff, 0xff, 0)],
  ['noise', (_, call) => call === 'list' && Buffer.from('\0\0\0\x04\0nonsense')],
  ['a huge chunk', ({ port }, call) => call === 'supply' && port && chunk(port, 20e6)],
  [
    'a flood of chunks',
    ({ port }, call) => call === 'supply' && port && Buffer.concat(Array(500).fill(chunk(port, 1e5))),
  ],
  [
    'an error like that of a damaged history',
    (frame, call) => call === 'list' && (frame.reply = { code: 'SQLITE_CORRUPT', message: 'malformed' }),
  ],
])('%s fails the run, and costs neither a file nor the history', async ([, lie]) => {
  const r = withLiar();
  put(r.a, { f: 'kept' }, 9000);
  await r.sync();
  put(r.b, { g: 'news' }, 9000);
  const { status, notes } = await r.sync(lie);
  expect([status === 'ok', notes, tree(r.a)]).toEqual([false, [], { f: 'kept' }]);
});
