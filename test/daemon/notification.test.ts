import { expect } from 'vitest';
import { notify } from '../../src/daemon/notification.js';
import { testWith } from '../support/needs.js';
import { rig } from '../support/rig.js';
import { pretendPlatform, standIns } from '../support/stand-ins.js';

const test = testWith('posix');
const [title, body] = ['-docs "held"', `<b>R&D</b> $(date) 'é' a\\n`];

test('notify-send gets the text with its markup escaped', async () => {
  const calls = standIns(rig(), { 'notify-send': '' });
  pretendPlatform('linux');
  notify(title, `${body}\0`);
  const escaped = `&lt;b&gt;R&amp;D&lt;/b&gt; $(date) 'é' a\\\\n\\\\x00`;
  await expect.poll(() => calls('notify-send')).toEqual([['--app-name=twinfold', '--', title, escaped]]);
});

test('osascript gets the text as arguments', async () => {
  const calls = standIns(rig(), { osascript: '' });
  pretendPlatform('darwin');
  notify(title, body);
  await expect.poll(() => calls('osascript')[0]?.slice(-3)).toEqual(['--', title, body]);
  expect(calls('osascript')[0].slice(0, -3).join()).not.toMatch(/held|R&D/);
});

test('PowerShell gets the text in its environment', async () => {
  const calls = standIns(rig(), { 'powershell.exe': 'toast "$TWINFOLD_TITLE" "$TWINFOLD_BODY"', toast: '' });
  pretendPlatform('win32');
  notify(title, body);
  await expect.poll(() => calls('toast')).toEqual([[title, body]]);
  expect(calls('powershell.exe').join()).not.toMatch(/held|R&D/);
});

test('a missing or failing program is no error', async () => {
  const r = rig();
  standIns(r, {});
  pretendPlatform('linux');
  expect(() => notify('one', body)).not.toThrow();
  const calls = standIns(r, { 'notify-send': 'exit 1' });
  notify('two', 'x'.repeat(1_000_000));
  await expect.poll(() => calls('notify-send').map((call) => call.slice(2))).toEqual([['two', `${'x'.repeat(500)}…`]]);
});
