import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { formatSshAddress, parseSshAddress, type SshAddress } from '../../../model/options/ssh-address.js';
import { call, type Output } from '../api.js';
import { Dialog } from '../parts/dialog.js';
import { Notice, type Tone } from '../parts/notice.js';
import { printable, size, whyFailed } from '../words.js';
import { Field } from './field.js';

interface Props {
  pair?: string;
  value: string;
  onChange: (address: string) => void;
  onClose: () => void;
}

type Typed = Record<keyof SshAddress, string>;

const FIELDS: Record<keyof Typed, [label: string, placeholder: string]> = {
  host: ['Host', 'nas.local'],
  user: ['User', 'As ssh would choose'],
  path: ['Folder', 'Documents, or /srv/files'],
  port: ['Port', '22'],
};

function typedFrom(value: string): Typed {
  let address: SshAddress | undefined;
  try {
    address = parseSshAddress(value);
  } catch {
    // What was typed so far is no address, so the dialog starts empty.
  }
  const { host = '', user = '', port = '', path = '' } = address ?? {};
  return { host, user, port: String(port), path: path.replace(/^~\//, '') };
}

/** Throws what is wrong with the fields. */
function addressOf(typed: Typed): string {
  const [host, user, port] = [typed.host.trim().replace(/^\[|\]$/g, ''), typed.user.trim(), typed.port.trim()];
  if (host === '' || /[/@]/.test(host))
    throw new Error('Give the name or the IP address of the host, and nothing else.');
  if (!/^\d*$/.test(port)) throw new Error('The port is a number.');
  if (typed.path === '')
    throw new Error('Give a folder. Its path starts in the home folder, unless it starts with a slash.');
  const path = /^(\/|~(\/|$))/.test(typed.path) ? typed.path : `~/${typed.path}`;
  const address = formatSshAddress({
    host,
    user: user || undefined,
    port: port === '' ? undefined : Number(port),
    path,
  });
  if (parseSshAddress(address)?.host !== host) throw new Error(`“${host}” cannot be the name of a host.`);
  return address;
}

function verdictOn({ isReached, isMissing, reason = '', space }: Output<'testConnection'>): [Tone, string] {
  if (space) return ['good', `Connected. The folder is there, with ${size(space.free)} free.`];
  if (isMissing) return ['warn', 'Connected, but the folder is not there. The preview offers to make a destination.'];
  return isReached ? ['warn', `Connected, but the folder ${printable(reason)}.`] : ['bad', printable(reason)];
}

/** Puts together the address of a folder that is reached over SSH, and tries it. */
export function ServerDialog({ pair, value, onChange, onClose }: Props): JSX.Element {
  const [typed, setTyped] = useState(() => typedFrom(value));
  const [verdict, setVerdict] = useState<[Tone, string]>();
  const trial = useRef<AbortController>();
  const drop = (): void => (trial.current?.abort(), setVerdict(undefined));
  const close = (): void => (drop(), onClose());
  const test = async (): Promise<void> => {
    drop();
    const { signal } = (trial.current = new AbortController());
    setVerdict(['busy', 'Connecting…']);
    try {
      setVerdict(verdictOn(await call('testConnection', { pair, address: addressOf(typed) }, signal)));
    } catch (error) {
      if (!signal.aborted) setVerdict(['bad', whyFailed(error)]);
    }
  };
  const use = (): void => {
    try {
      onChange(addressOf(typed));
      close();
    } catch (error) {
      setVerdict(['bad', whyFailed(error)]);
    }
  };
  return (
    <Dialog title="A folder on a server" onClose={close}>
      <p class="muted">
        It is reached with your own ssh, which must log in with a key. Nothing has to be installed there.
      </p>
      <div class="columns">
        {Object.entries(FIELDS).map(([key, [label, placeholder]]) => (
          <Field label={label}>
            {(marks) => (
              <input
                {...marks}
                type="text"
                spellcheck={false}
                placeholder={placeholder}
                value={typed[key as keyof Typed]}
                onInput={({ currentTarget }) => (drop(), setTyped({ ...typed, [key]: currentTarget.value }))}
                onKeyDown={(event) => event.key === 'Enter' && (event.preventDefault(), void test())}
              />
            )}
          </Field>
        ))}
      </div>
      {verdict && <Notice tone={verdict[0]}>{verdict[1]}</Notice>}
      <div class="buttons end">
        <button type="button" onClick={close}>
          Cancel
        </button>
        <button type="button" onClick={() => void test()}>
          Test the connection
        </button>
        <button type="button" class="primary" onClick={use}>
          Use this folder
        </button>
      </div>
    </Dialog>
  );
}
