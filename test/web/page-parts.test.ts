import { expect, onTestFinished, test, vi } from 'vitest';
import { OPTION_NAMES, OPTIONS } from '../../src/model/options/options.js';
import { sortedByPath, stillSkipped, summer, treeOf, unfolded } from '../../src/web/page/change-tree.js';
import { fieldsOf, ON_TOP, SECTIONS, type Section } from '../../src/web/page/form/sections.js';
import { currentRoute, linkTo } from '../../src/web/page/route.js';

test('the form has each option once, in words of its own, with every choice', () => {
  const sections = Object.values<Section>(SECTIONS);
  const settable = OPTION_NAMES.filter((name) => !OPTIONS[name].once && !OPTIONS[name].trusted);
  expect([...ON_TOP, ...sections.flatMap(fieldsOf)].sort()).toEqual(
    [...settable, 'name', 'source', 'destination'].sort(),
  );
  for (const [name, { label, choices = {} }] of sections.flatMap(({ options }) => Object.entries(options))) {
    expect(label.toLowerCase()).not.toBe(OPTIONS[name].help);
    expect(Object.keys(choices).filter(Boolean).sort()).toEqual([...(OPTIONS[name].choices ?? [])].sort());
  }
});

test('each folder of a preview is one range, also beside a file of its name and names that sort into it', () => {
  const change = (action, path: string, bytes = 0) => ({ action, path, bytes, side: 'destination' as const });
  const rows = sortedByPath([
    change('create', 'a/z', 1),
    change('create', 'a.txt', 2),
    change('create', 'a/b/c', 4),
    change('mkdir', 'a'),
    change('delete', 'a'),
    change('create', 'a b', 8),
  ]);
  const bytesIn = summer(rows, ({ change }) => change.bytes);
  const lines = unfolded(treeOf(rows), () => true).map(
    (one) => `${one.depth} ${one.path} ${one.own?.action} ${bytesIn(one)}`,
  );
  expect(lines).toEqual([
    '0 a delete 0',
    '0 a mkdir 5',
    '1 a/b undefined 4',
    '2 a/b/c create 4',
    '1 a/z create 1',
    '0 a b create 8',
    '0 a.txt create 2',
  ]);
});

test('a skipped change stays skipped when it is reversed, and keeps its folder from being deleted', () => {
  const folder = { source: { kind: 'folder' } };
  const plan = (side, ...rows) => sortedByPath(rows.map(([action, path, more]) => ({ action, path, side, ...more })));
  const before = plan('destination', ['mkdir', 'd'], ['create', 'd/junk'], ['create', 'd/thesis']);
  const after = plan('source', ['delete', 'd', folder], ['delete', 'd/junk'], ['delete', 'd/thesis']);
  expect(stillSkipped(before, new Set(['destination/d/thesis']), after)).toEqual(
    new Set(['source/d', 'source/d/thesis']),
  );
});

test.each(['caf\udce9', 'a\\dce9;b', '😀 ?#&%'])('a link leads to the path %j', (path) => {
  vi.stubGlobal('location', { hash: linkTo('files', { path }) });
  onTestFinished(() => void vi.unstubAllGlobals());
  expect(currentRoute()).toEqual({ screen: 'files', path });
});
