import * as fs from 'node:fs';
import { system } from '../support/volumes.js';
import { setXattrs, xattrsOf } from '../support/xattrs.js';

export const ALL = { xattrs: true, acls: true, owners: true };

export const ownerOf = (path: string) => `${fs.lstatSync(path).uid}:${fs.lstatSync(path).gid}`;
export const aclOf = (path: string) => system('getfacl', '-cpnE', path).split('\n').join(' ');
export const allOf = (path: string) => [xattrsOf(path), ownerOf(path), aclOf(path)];

export function adorn(path: string) {
  setXattrs(path, { tag: 'red\0\xff', empty: '' });
  fs.chownSync(path, 1234, 2345);
  system('setfacl', '-m', 'u:4321:rw,g::-', path);
}
