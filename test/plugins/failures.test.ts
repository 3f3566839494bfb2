/** @module-tag slow */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { differing, source } from './differing.js';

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
  ])('%s: it is named, and only that file is left', async (what, body, cause) => {
    const r = differing('1', '2', '3');
    put(r.a, { new: 'new' });
    r.install({ 'faulty.mjs': source('faulty', `if (source.path !== '2') return 1000; ${body}`) });
    const { code, stdout } = await r.sync('--json', '--plugin-timeout', '1s', '--conflict', 'trash');

    expect(code).toBe(1);
    const { problems } = JSON.parse(stdout);
    const hasStack = !/no error|for ever/.test(what);
    const stack = hasStack ? expect.stringContaining('Error') : undefined;
    expect(problems).toEqual([
      { path: '2', code: 'COMPARATOR_FAILED', message: expect.stringContaining(cause), stack },
    ]);
    expect(problems[0].message).toMatch(/ See .*faulty\.mjs(:1)?\.$/);
    expect(problems[0].message).toContain('Comparator faulty');
    expect(tree(r.a)).toEqual({ 1: 'ours', 2: 'ours', 3: 'ours', new: 'new' });
    expect(tree(r.b)).toEqual({ 1: 'ours', 2: 'theirs', 3: 'ours', new: 'new' });
  });

  test('is asked again by the next run', async () => {
    const r = differing('f');
    r.install({ 'p.mjs': source('p', 'throw new Error()') });
    expect((await r.sync()).code).toBe(1);
    r.install({ 'p.mjs': source('p', 'return 1000') });
    expect((await r.sync()).code).toBe(0);
    expect(tree(r.b).f).toBe('ours');
  });
});

test('a group hook that fails holds the files beside it that its plugin matches', async () => {
  const r = differing();
  const group = "group(path) { if (path === 'd/1.x') throw new Error('boom'); }";
  r.install({ 'p.mjs': `export default { name: 'p', match: '*.x', ${group} };` });
  put(r.a, { 'd/1.x': '1', 'd/2.x': '2', 'd/3.y': '3', 'e/4.x': '4' });
  expect((await r.report()).problems.map(({ path }) => path).sort()).toEqual(['d/1.x', 'd/2.x']);
  expect(tree(r.b)).toEqual({ 'd/3.y': '3', 'e/4.x': '4' });
});

describe('an error names the file and the line', () => {
  const plugin = "{\n  name: 'p',\n  compare() {\n    throw new Error('boom');\n  },\n};\n";
  const typed = 'interface Unused {\n  field: number;\n}\n\n';
  const imported = "import { definePlugin } from 'twinfold';\n\ndefinePlugin({});\n";

  test.each([
    ['p.mjs', `export default ${plugin}`, 4],
    ['p.js', `export default ${plugin}`, 4],
    ['p.cjs', `\nmodule.exports = ${plugin}`, 5],
    ['p.ts', `${typed}export default ${plugin}`, 8],
    ['importing.mjs', `${imported}export default ${plugin}`, 7],
  ])('of a hook in %s', async (name, text, line) => {
    const r = differing('f');
    r.install({ [name]: text });
    const { message, stack } = (await r.report()).problems[0];
    expect(message).toBe(
      `Comparator p failed on f: boom. The file is left as it is on both sides. See ${join(r.plugins, name)}:${line}.`,
    );
    expect(stack).toContain(`${name}:${line}:`);
  });

  test.each([
    ['throws.mjs', "\n\nthrow new Error('boom');", 3],
    ['throws.cjs', "\n\nthrow new Error('boom');", 3],
    ['throws.ts', `${typed}throw new Error('boom');`, 5],
    ['syntax.mjs', 'export default {\n  name: ,\n};', 2],
    ['syntax.cjs', 'module.exports = {\n  name: ,\n};', 2],
    ['syntax.ts', `${typed}export default {\n  name: ,\n};`, 6],
  ])('of %s, which does not load', async (name, text, line) => {
    const r = differing();
    r.install({ [name]: text });
    expect((await r.report()).problems[0].message).toContain(`${join(r.plugins, name)}:${line}`);
  });
});

test('one that keeps ending its thread is not asked a fourth time, and still decides nothing', async () => {
  const r = differing('1', '2', '3', '4', '5');
  const body = "(await import('node:fs')).appendFileSync('asked', 'x'); process.exit(1)";
  r.install({ 'p.mjs': source('p', body) });
  const { problems, changes } = await r.report();
  expect([problems.length, changes, tree(r.dir).asked]).toEqual([5, [], 'xxx']);
});

test("an error in one plugin's timer is not blamed on the plugin whose turn it is", async () => {
  const r = differing('f');
  r.install({
    'a.mjs': source('careless', "setTimeout(() => { throw new Error('stray') }, 200); return 0"),
    'b.mjs': source('patient', 'await new Promise(() => {})'),
  });
  expect((await r.report()).problems[0].message).toContain('Comparator careless failed on f: stray');
});

test('the signal is aborted when time is up', async () => {
  const r = differing('f');
  const listen = "context.signal.onabort = () => fs.writeFileSync('told', 'aborted'); await new Promise(() => {})";
  r.install({ 'p.mjs': `import fs from 'node:fs';\n${source('p', listen)}` });
  await r.sync('--plugin-timeout', '500ms');
  expect(tree(r.dir).told).toBe('aborted');
});

test('loading again after a crash does not count against the time limit', async () => {
  const r = differing('1', '2');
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
    const r = differing('f');
    put(r.a, { new: 'new' });
    r.install({ 'broken.mjs': text });
    const { code, stderr } = await r.sync();

    expect(code).toBe(1);
    expect(stderr).toContain(`Cannot load ${join(r.plugins, 'broken.mjs')}`);
    expect(stderr).toContain(cause);
    expect([tree(r.a).f, tree(r.b)]).toEqual(['ours', { f: 'theirs', new: 'new' }]);
  });

  test('never finishes loading: it is given up', async () => {
    const r = differing('f');
    r.install({ 'broken.mjs': 'for (;;);' });
    const { problems } = await r.report('--plugin-timeout', '1s');
    expect(problems[0].message).toMatch(/broken\.mjs: it did not answer in time/);
    expect(tree(r.a).f).toBe('ours');
  });

  testWith('posix')('is a link that leads nowhere: it does not drop out of the sum unseen', async () => {
    const r = differing('f');
    r.install({ 'away.mjs': `-> ${join(r.dir, 'unplugged.mjs')}` });
    expect((await r.report()).problems.map(({ code }) => code)).toContain('PLUGIN_FAILED');
    expect(tree(r.a).f).toBe('ours');
  });

  test('is left out by the name of its file, and then hides no mistyped name', async () => {
    const r = differing('f');
    r.install({ 'broken.mjs': 'export default {' });
    expect((await r.sync('--without', 'broken', '--use', 'lager')).code).toBe(2);
    expect((await r.sync('--without', 'broken')).code).toBe(0);
    expect(tree(r.a).f).toBe('theirs');
  });
});

test('what a plugin prints stays out of the JSON report', async () => {
  const r = differing('f');
  r.install({ 'p.mjs': source('p', "console.log('thinking'); console.log('more'); return 0") });
  const { stdout, stderr } = await r.sync('--json');
  expect(JSON.parse(stdout).status).toBe('ok');
  expect(stderr).toBe('thinking\nmore\n');
});

test('--verbose prints the stack of what a plugin threw', async () => {
  const r = rig();
  put(r.dir, {
    'mine.mjs': `export default { name: 'mine', compare: function weigh(file) { return file.no.size; } };`,
  });
  put(r.a, { f: 'one' });
  put(r.b, { f: 'other' });
  expect((await r.sync('--plugin', './mine.mjs')).stderr).not.toContain('at Object.weigh');
  expect((await r.sync('--plugin', './mine.mjs', '--verbose')).stderr).toContain('at Object.weigh');
});
