import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { put, tree } from '../support/rig.js';
import { contested, source } from './contest.js';

describe('a comparator that fails on one file', () => {
  test.each([
    ['throws', "throw new Error('boom')", 'boom'],
    ['throws what is no error', "throw 'just text'", 'just text'],
    ['answers NaN', 'return NaN', 'answered NaN'],
    ['answers Infinity', 'return Infinity', 'answered Infinity'],
    ['answers nothing', 'return', 'answered undefined'],
    ['answers a number as text', "return '5'", "answered '5'"],
    ['answers true', 'return true', 'answered true'],
    ['changes the file that others will see', 'source.size = 0; return 0', 'size'],
    ['never answers', 'await new Promise(() => {})', 'did not answer in time'],
    ['loops for ever', 'for (;;);', 'did not answer in time'],
    ['overflows its stack', 'const again = () => again() + 1; return again()', 'call stack'],
    ['ends its thread', 'process.exit(0)', 'ended its thread'],
    ['throws from a timer', "await new Promise(() => setTimeout(() => { throw new Error('stray') }))", 'stray'],
  ])('%s: it is named, and only that file is left', async (_, body, cause) => {
    const r = contested('1', '2', '3');
    put(r.a, { new: 'new' });
    r.install({ 'faulty.mjs': source('faulty', `if (source.path !== '2') return 1000; ${body}`) });
    const { code, stdout } = await r.sync('--json', '--plugin-timeout', '1s', '--conflict', 'trash');

    expect(code).toBe(1);
    const { problems } = JSON.parse(stdout);
    expect(problems).toEqual([{ path: '2', code: 'COMPARATOR_FAILED', message: expect.stringContaining(cause) }]);
    expect(problems[0].message).toContain('Comparator faulty');
    expect(tree(r.a)).toEqual({ 1: 'ours', 2: 'ours', 3: 'ours', new: 'new' });
    expect(tree(r.b)).toEqual({ 1: 'ours', 2: 'theirs', 3: 'ours', new: 'new' });
  });

  test('is asked again by the next run', async () => {
    const r = contested('f');
    r.install({ 'p.mjs': source('p', 'throw new Error()') });
    expect((await r.sync()).code).toBe(1);
    r.install({ 'p.mjs': source('p', 'return 1000') });
    expect((await r.sync()).code).toBe(0);
    expect(tree(r.b).f).toBe('ours');
  });
});

test('one that keeps ending its thread is not asked a fourth time, and still decides nothing', async () => {
  const r = contested('1', '2', '3', '4', '5');
  const body = "(await import('node:fs')).appendFileSync('asked', 'x'); process.exit(1)";
  r.install({ 'p.mjs': source('p', body) });
  const { problems, changes } = await r.report();
  expect([problems.length, changes, tree(r.dir).asked]).toEqual([5, [], 'xxx']);
});

test("an error in one plugin's timer is not blamed on the plugin whose turn it is", async () => {
  const r = contested('f');
  r.install({
    'a.mjs': source('careless', "setTimeout(() => { throw new Error('stray') }, 200); return 0"),
    'b.mjs': source('patient', 'await new Promise(() => {})'),
  });
  expect((await r.report()).problems[0].message).toContain('Comparator careless failed on f: stray');
});

test('the signal is aborted when time is up', async () => {
  const r = contested('f');
  const listen = "context.signal.onabort = () => fs.writeFileSync('told', 'aborted'); await new Promise(() => {})";
  r.install({ 'p.mjs': `import fs from 'node:fs';\n${source('p', listen)}` });
  await r.sync('--plugin-timeout', '500ms');
  expect(tree(r.dir).told).toBe('aborted');
});

test('loading again after a crash does not count against the time limit', async () => {
  const r = contested('1', '2');
  const slow = 'await new Promise((resolve) => setTimeout(resolve, 1200));\n';
  const body = 'if (fs.existsSync("crashed")) return 1000; fs.writeFileSync("crashed", ""); process.exit(1)';
  r.install({ 'p.mjs': `import fs from 'node:fs';\n${slow}${source('p', body)}` });
  expect((await r.report('--plugin-timeout', '500ms')).problems).toHaveLength(1);
});

describe('a plugin that does not load', () => {
  test.each([
    ['has a syntax error', 'export default {', 'Unexpected'],
    ['throws', "throw new Error('at the top')", 'at the top'],
    ['ends its thread', 'process.exit(0)', 'ended its thread'],
    ['imports what is missing', "import './_missing.mjs'", '_missing.mjs'],
    ['exports nothing', 'export const name = 1', 'no default export'],
    ['exports a function', 'export default () => 1', 'not an object'],
    ['has no name', 'export default { compare: () => 0 }', '`name`'],
    ['has no compare', "export default { name: 'p' }", '`compare`'],
    ['has a weight that is no number', source('p', '', "weight: '2',"), '`weight`'],
    ['has a match that is no pattern', source('p', '', 'match: /x/,'), '`match`'],
  ])('%s: it is named, and nothing is overwritten', async (_, text, cause) => {
    const r = contested('f');
    put(r.a, { new: 'new' });
    r.install({ 'broken.mjs': text });
    const { code, stderr } = await r.sync();

    expect(code).toBe(1);
    expect(stderr).toContain(`Cannot load ${join(r.plugins, 'broken.mjs')}`);
    expect(stderr).toContain(cause);
    expect([tree(r.a).f, tree(r.b)]).toEqual(['ours', { f: 'theirs', new: 'new' }]);
  });

  test('never finishes loading: it is given up', async () => {
    const r = contested('f');
    r.install({ 'broken.mjs': 'for (;;);' });
    const { problems } = await r.report('--plugin-timeout', '1s');
    expect(problems[0].message).toMatch(/broken\.mjs: it did not answer in time/);
    expect(tree(r.a).f).toBe('ours');
  });

  testWith('posix')('is a link that leads nowhere: it does not drop out of the sum unseen', async () => {
    const r = contested('f');
    r.install({ 'away.mjs': `-> ${join(r.dir, 'unplugged.mjs')}` });
    expect((await r.report()).problems.map(({ code }) => code)).toContain('PLUGIN_FAILED');
    expect(tree(r.a).f).toBe('ours');
  });

  test('is left out by the name of its file, and then hides no mistyped name', async () => {
    const r = contested('f');
    r.install({ 'broken.mjs': 'export default {' });
    expect((await r.sync('--without', 'broken', '--use', 'lager')).code).toBe(2);
    expect((await r.sync('--without', 'broken')).code).toBe(0);
    expect(tree(r.a).f).toBe('theirs');
  });
});

test('what a plugin prints stays out of the JSON report', async () => {
  const r = contested('f');
  r.install({ 'p.mjs': source('p', "console.log('thinking'); console.log('more'); return 0") });
  const { stdout, stderr } = await r.sync('--json');
  expect(JSON.parse(stdout).status).toBe('ok');
  expect(stderr).toBe('thinking\nmore\n');
});
