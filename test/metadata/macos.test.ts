// A stand-in takes the calls of macOS, with the arguments that its manual gives them. No Mac has run this code.
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { MetadataReader } from '../../src/disk/fs/metadata.js';
import { guessVolume } from '../../src/disk/fs/volume.js';
import { setMetadata } from '../../src/disk/write/set-metadata.js';
import { textOf } from '../../src/model/metadata.js';
import { testWith } from '../support/needs.js';
import { put, rig } from '../support/rig.js';
import { pretendPlatform } from '../support/stand-ins.js';

const stored = vi.hoisted(() => new Map<string, string>());

vi.mock('../../src/disk/fs/system-calls.js', async (original) => {
  const nameOf = (bytes: Buffer) => bytes.toString('utf8', 0, bytes.indexOf(0));
  const [POSITION, NO_FOLLOW] = [0, 1];
  const calls = {
    list(_path, space: Buffer, _size, ...rest) {
      expect(rest).toEqual([NO_FOLLOW]);
      return space.write([...stored.keys()].map((name) => `${name}\0`).join(''));
    },
    get(_path, name: Buffer, space: Buffer, _size, ...rest) {
      expect(rest).toEqual([POSITION, NO_FOLLOW]);
      return stored.has(nameOf(name)) ? space.write(stored.get(nameOf(name))) : -1;
    },
    set(_path, name: Buffer, value: Buffer, size: number, ...rest) {
      expect(rest).toEqual([POSITION, NO_FOLLOW]);
      stored.set(nameOf(name), value.toString('utf8', 0, size));
      return 0;
    },
    remove(_path, name: Buffer, ...rest) {
      expect(rest).toEqual([NO_FOLLOW]);
      return stored.delete(nameOf(name)) ? 0 : -1;
    },
  };
  return {
    ...(await original<object>()),
    systemCalls: (platform: string) => () =>
      platform === 'darwin' && process.platform === platform ? calls : undefined,
    // Node has no name for ENOATTR.
    lastError: () => Object.assign(new Error('error 93'), { code: 'UNKNOWN' }),
  };
});

const TAGS = 'com.apple.metadata:_kMDItemUserTags';
const textWith = (values: Record<string, string>) =>
  textOf({
    kinds: ['xattrs'],
    values: new Map(Object.entries(values).map(([name, value]) => [`user.${name}`, btoa(value)])),
    user: process.geteuid() || undefined,
  });

testWith('posix')("tags and a user's attributes are read and set, and the system's own are left alone", () => {
  const { a } = rig();
  put(a, { f: 'one' });
  const [file, volume] = [join(a, 'f'), guessVolume(a)];
  pretendPlatform('darwin');
  stored.set(TAGS, 'red').set('rating', '5').set('com.apple.quarantine', 'own');
  expect(new MetadataReader(['xattrs', 'acls'], volume).textOf(file)).toBe(textWith({ [TAGS]: 'red', rating: '5' }));
  setMetadata(file, textWith({ [TAGS]: 'blue', 'com.apple.quarantine': 'foreign' }), { volume });
  expect(Object.fromEntries(stored)).toEqual({ [TAGS]: 'blue', 'com.apple.quarantine': 'own' });
});
