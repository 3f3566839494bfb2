/** @module-tag slow */
import { describe, expect, test } from 'vitest';
import { under } from '../support/faults.js';
import { actions, codes, remove } from '../support/outcome.js';
import { FILES, smallRig } from '../support/pieces.js';
import { many, put, tree } from '../support/rig.js';

describe.each(['both', 'mirror'])('a large run that deletes (%s)', (mode) => {
  const KEPT = many('kept', 5);
  async function afterDeletion(inDestination = {}) {
    const r = smallRig();
    await r.given({ ...FILES, ...KEPT }, '--mode', mode);
    remove(r.a, 'one');
    remove(r.a, 'two');
    put(r.b, inDestination, 50);
    return r;
  }

  test.each([
    ['all', {}],
    ['around an edit', { 'one/wide/deep/3': 'edited' }],
    ['around what is ignored', { 'one/wide/deep/x.log': 'ignored', 'one/.DS_Store': 'litter' }],
  ])('is held, shown and carried out as one plan would be: %s', async (_, inDestination) => {
    const outcomes = [];
    for (const paths of ['20', '']) {
      const r = await afterDeletion(inDestination);
      r.env.TWINFOLD_PIECE_PATHS = paths;
      const [before, flags] = [tree(r.b), ['--mode', mode, '--exclude', '*.log']];
      const held = await r.report(...flags);
      expect([held.status, tree(r.b)]).toEqual(['held', before]);
      const shown = await r.report(...flags, '--dry-run', '--max-delete', '125');
      const done = await r.report(...flags, '--max-delete', '125');
      expect(done.status).toBe('ok');
      expect([actions(held), actions(shown)]).toEqual([actions(done), actions(done)]);
      expect((await r.report(...flags)).changes).toEqual([]);
      outcomes.push({
        order: held.changes.map(({ path }) => path),
        told: [held.problems[0].message.replaceAll(r.dir, ''), codes(shown.notes), codes(done.notes)],
        done: [actions(done), tree(r.a), tree(r.b)],
      });
    }
    const [{ order, ...inPieces }, { order: wholeOrder, ...whole }] = outcomes;
    expect(order).not.toEqual(wholeOrder);
    expect(inPieces).toEqual(whole);
  });

  test('is undone as one', async () => {
    const r = await afterDeletion();
    await r.sync('--mode', mode, '--force');
    expect(tree(r.b)).toEqual(KEPT);
    await r.run('undo', r.a, r.b);
    expect(tree(r.b)).toEqual({ ...FILES, ...KEPT });
  });

  test('takes no more than the brake has seen', async () => {
    const r = smallRig();
    await r.given({ ...FILES, ...many('z', 200) }, '--mode', mode);
    remove(r.a, 'one');
    put(r.b, { 'z/new': 'so that the folder is in a piece' }, 50);
    const meanwhile = () => remove(r.a, ...Object.keys(many('z', 200)));
    const report = await under(r, { call: 'rename', path: /^b\/one\//, meanwhile }, () => r.report('--mode', mode));
    expect(report.status).toBe('held');
    expect(tree(r.b)).toMatchObject(many('z', 200));
  });
});
