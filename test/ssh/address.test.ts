import { homedir } from 'node:os';
import { expect, test } from 'vitest';
import { formatSshAddress, parseSshAddress, sshHostOf, type SshAddress } from '../../src/model/options/ssh-address.js';
import { UsageError } from '../../src/model/report/problem.js';
import { splitCommand } from '../../src/root/remote/ssh/command.js';
import { testWith } from '../support/needs.js';

test.each<[string, SshAddress]>([
  ['nas:/srv/photos/', { host: 'nas', path: '/srv/photos' }],
  ['nas:/', { host: 'nas', path: '/' }],
  ['nas:', { host: 'nas', path: '~' }],
  ['nas:.', { host: 'nas', path: '~' }],
  ['nas:~/', { host: 'nas', path: '~' }],
  ['nas:a//b', { host: 'nas', path: '~/a/b' }],
  ['nas:~/a', { host: 'nas', path: '~/a' }],
  ['nas:./~a', { host: 'nas', path: '~/~a' }],
  ["nas:it's $(a) b@c:d", { host: 'nas', path: "~/it's $(a) b@c:d" }],
  ['ann@corp.example@nas:a', { user: 'ann@corp.example', host: 'nas', path: '~/a' }],
  ['ann@c:a', { user: 'ann', host: 'c', path: '~/a' }],
  ['[::1]:a', { host: '::1', path: '~/a' }],
  ['ann@[fe80::1%eth0]:/a', { user: 'ann', host: 'fe80::1%eth0', path: '/a' }],
  ['ssh://nas', { host: 'nas', path: '~' }],
  ['ssh://c/a', { host: 'c', path: '/a' }],
  ['SSH://nas/a%20b', { host: 'nas', path: '/a%20b' }],
  ['ssh://ann@nas:2222/~/a', { user: 'ann', host: 'nas', port: 2222, path: '~/a' }],
  ['ssh://nas:22//~/a', { host: 'nas', port: 22, path: '/~/a' }],
  ['ssh://[::1]:22/', { host: '::1', port: 22, path: '/' }],
])('%s is an address, and is read back as it is written', (text, address) => {
  expect(parseSshAddress(text)).toStrictEqual(address);
  expect(parseSshAddress(formatSshAddress(address))).toStrictEqual(address);
});

test.each([
  ...['photos', './a:b', '/a/b:c', 'a\\b:c', ':a', 'C:\\Users', 'c:/Users', 'c:a'],
  ...['smb://nas/a', 'sftp://ann@nas/a', 'Notes 10:30', 'Call @ 10:30', '[draft]:a'],
])('%s is not for ssh', (text) => {
  expect(parseSshAddress(text)).toBeUndefined();
});

test.each([
  ...['-oProxyCommand=touch x:y', '-l@nas:a', 'ann@-nas:a', 'my nas:/a', 'ann@$(x):a', 'a\nb:~/c', 'nas:~bob/a'],
  ...['ssh://-nas/a', 'ssh:///a', 'ssh://@nas/a', 'ssh://nas:0/a', 'ssh://nas:65536/a', 'ssh://nas:a/b'],
])('%j is refused', (text) => {
  expect(() => parseSshAddress(text)).toThrow(UsageError);
});

test.each(['hunter2', 'hunter2@x', 'hunter2/x', 'x@hunter2/x'])('the password %s is not shown', (password) => {
  const parse = () => parseSshAddress(`ssh://ann:${password}@nas/a`);
  expect(parse).toThrow(UsageError);
  expect(parse).not.toThrow(/hunter2/);
});

test('an address is written in the scp form unless it has a port', () => {
  const address = { user: 'ann', host: '::1', path: '~/a' };
  expect(formatSshAddress(address)).toBe('ann@[::1]:~/a');
  expect(formatSshAddress({ ...address, port: 2222 })).toBe('ssh://ann@[::1]:2222/~/a');
  expect(sshHostOf({ ...address, port: 2222 })).toBe('ann@[::1]:2222');
});

testWith('posix')('the ssh command is split as a shell would, and runs nothing', () => {
  const words = splitCommand(String.raw` ssh  -i 'my key' -o"A=\"b\" \c" d\ e '' $(f) ~/g '~/h'`);
  expect(words).toEqual(['ssh', '-i', 'my key', '-oA="b" \\c', 'd e', '', '$(f)', `${homedir()}/g`, '~/h']);
  for (const wrong of ['ssh "a', "ssh 'a", 'ssh \\', ' ']) expect(() => splitCommand(wrong)).toThrow(UsageError);
});
