import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { system } from './measure.js';

/** Sets up this machine as a far host behind a slow link, with keys and a home of its own. Returns the ssh command. */
export function farHostIn(dir) {
  const at = (name) => join(dir, name);
  fs.mkdirSync(at('home'), { recursive: true });
  if (process.getuid() === 0) fs.mkdirSync('/run/sshd', { recursive: true });
  for (const key of ['host', 'key']) system('ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-f', at(key));
  const link = fileURLToPath(new URL('slow-link.js', import.meta.url));
  const files = {
    known_hosts: [`far ${fs.readFileSync(at('host.pub'), 'utf8')}`],
    sshd_config: [
      ...[`HostKey ${at('host')}`, `AuthorizedKeysFile ${at('key.pub')}`, 'StrictModes no', 'UsePAM no'],
      `SetEnv HOME=${at('home')} PATH=${dirname(process.execPath)}:/usr/bin:/bin`,
    ],
    ssh_config: [
      ...[`IdentityFile ${at('key')}`, 'IdentitiesOnly yes', `UserKnownHostsFile ${at('known_hosts')}`],
      `ProxyCommand "${process.execPath}" "${link}" /usr/sbin/sshd -i -f ${at('sshd_config')}`,
    ],
  };
  for (const [name, lines] of Object.entries(files)) fs.writeFileSync(at(name), `${lines.join('\n')}\n`);
  return `ssh -F ${at('ssh_config')}`;
}
