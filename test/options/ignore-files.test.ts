import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { testWith } from '../support/needs.js';
import { put, rig, tree } from '../support/rig.js';
import { unprivileged } from '../support/volumes.js';

const filesIn = (root: string) =>
  Object.keys(tree(root))
    .filter((name) => !/(ignore|\/)$/.test(name))
    .sort();

describe('.twinfoldignore', () => {
  const text = 'privé.txt\n# logs\n\n*.log\n!keep.log';
  const wide = (content: string) => Buffer.from(content, 'utf16le');

  test.each([
    ['UTF-8', text],
    ['UTF-8 with a mark and CRLF', `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['CR alone', text.replaceAll('\n', '\r')],
    ['UTF-16', wide(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['UTF-16, big end first', wide(`\ufeff${text}`).swap16()],
    ['UTF-16 without a mark', wide(text)],
    ['decomposed accents and trailing spaces', text.normalize('NFD').replaceAll('\n', '  \n')],
    ['a code page in a comment', Buffer.from('# privé\npriv*\n*.log\n!keep.log', 'latin1')],
  ])('is read as %s', async (_, content) => {
    const r = rig();
    put(r.a, { '.twinfoldignore': content, 'privé.txt': '', 'd/x.log': '', 'keep.log': '', '# logs': '' });
    expect((await r.sync()).code).toBe(0);
    expect(filesIn(r.b)).toEqual(['# logs', 'keep.log']);
  });

  test('holds for both sides, whichever has it, and yields to --include', async () => {
    const r = rig();
    put(r.a, { 'ours.log': '', 'wanted.log': '' });
    put(r.b, { '.twinfoldignore': '*.log', 'theirs.log': '' });
    await r.sync('--include', 'wanted.log');
    expect([filesIn(r.a), filesIn(r.b)]).toEqual([
      ['ours.log', 'wanted.log'],
      ['theirs.log', 'wanted.log'],
    ]);
  });

  async function expectStopped(r, cause: string, ...flags: string[]) {
    put(r.a, { 'd/secret': 'secret' });
    const { status, problems } = await r.report(...flags);
    expect(status).toBe('problems');
    expect(problems).toEqual([{ path: '', code: 'UNREADABLE_IGNORE_FILE', message: expect.stringContaining(cause) }]);
    expect(tree(r.b)).toEqual({});
  }

  test.each([
    ['a code page', Buffer.from('secret\nprivé', 'latin1'), 'line 2'],
    ['UTF-16 appended to UTF-8', Buffer.concat([Buffer.from('one\n'), wide('secret\n')]), 'line 2'],
  ])('stops the run if it is in %s', async (_, content, cause) => {
    const r = rig();
    put(r.a, { '.twinfoldignore': content });
    await expectStopped(r, cause);
  });

  testWith('posix')('stops the run if it is a link that leads nowhere', async () => {
    const r = rig();
    put(r.a, { '.twinfoldignore': '-> ../unplugged/ignore' });
    await expectStopped(r, 'leads nowhere');
  });

  testWith('posix')('stops the run if it is a pipe', async () => {
    const r = rig();
    execFileSync('mkfifo', [join(r.a, '.twinfoldignore')]);
    await expectStopped(r, 'not a plain file');
  });

  testWith('linux').each(['.twinfoldignore', 'd/.gitignore'])('stops the run if %s may not be read', async (name) => {
    const r = rig();
    put(r.a, { [name]: 'secret' });
    chmodSync(join(r.a, name), 0);
    r.prefix.push(...unprivileged);
    await expectStopped(r, 'permission denied', '--gitignore');
  });
});

describe('--gitignore', () => {
  testWith('git', 'posix')('leaves out what git check-ignore names', async () => {
    const r = rig();
    const folders = ['', 'app/', 'app/src/', 'app/src/app/', 'app/out/', 'out/', 'lib/', 'lib/x/y/', '[odd] #dir/'];
    const names = ['a.log', 'A.LOG', 'keep.log', 'b.o', 'tmp', 'top', '#hash', '!bang', 'space ', 'c1', 'cx'];
    const paths = folders.flatMap((folder) => names.map((name) => folder + name));
    put(r.a, Object.fromEntries(paths.map((path) => [path, ''])));
    put(r.a, {
      '.gitignore': '# comment\n*.log\n/top\n/out/\n!/out/keep.log\ntmp/\nlib/**/c[0-9]\n\\#hash\n',
      'app/.gitignore': '!keep.log\nsrc/*.o\n\\!bang\nspace\\ \nout/*\n!out/c?\n',
      'app/src/.gitignore': '\ufeff/keep.log\r\ntop  \r\n',
      'lib/x/.gitignore': '*\n!*/\n!*.o\n',
      'out/.gitignore': '!*\n',
      '[odd] #dir/.gitignore': '/tmp\n!a.log\n',
    });
    const git = (input: string, ...words: string[]) =>
      execFileSync('git', ['--git-dir', join(r.dir, 'git'), '--work-tree', r.a, ...words], {
        cwd: r.a,
        env: r.env,
        input,
        encoding: 'utf8',
      });
    git('', 'init', '--quiet');
    const ignored = git(paths.join('\0'), '-c', 'core.ignoreCase=false', 'check-ignore', '-z', '--stdin').split('\0');

    expect((await r.sync('--gitignore')).code).toBe(0);
    expect(ignored).toContain('app/src/keep.log');
    expect(filesIn(r.b)).toEqual(paths.filter((path) => !ignored.includes(path)).sort());
  });

  test('is off by default, and an edited file counts at once without deleting anything', async () => {
    const r = rig();
    await r.given({ 'p/.gitignore': 'old', 'p/old': '' });
    put(r.a, { 'p/.gitignore': 'old\nnew', 'p/new': '', new: '' });
    await r.sync('--gitignore');
    expect(filesIn(r.b)).toEqual(['new', 'p/old']);
  });

  testWith('linux')('a folder that cannot be entered stops only itself', async () => {
    const r = rig();
    put(r.dir, { 'a/closed/secret': '', 'a/open': '', 'b/closed/.gitignore': 'secret' });
    chmodSync(join(r.b, 'closed'), 0);
    r.prefix.push(...unprivileged);
    const { problems } = await r.report('--gitignore');
    chmodSync(join(r.b, 'closed'), 0o700);
    expect(problems).toMatchObject([{ path: 'closed' }]);
    expect(filesIn(r.b)).toEqual(['open']);
  });
});
