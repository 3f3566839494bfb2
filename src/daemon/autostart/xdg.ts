import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { commandOf, environmentOf, launchIn, readEntryFile, writeEntryFile } from './login-entry.js';
import { SERVICE, THROUGH_SHELL, xdgConfigHome, type Launch, type LoginEntry, type Program } from './login-entry.js';
import { desktopCommand, desktopWords } from './quoting.js';

function entryFor(launch: Launch, program: Program): string {
  const variables = environmentOf(launch).map(([name, value]) => `${name}=${value}`);
  // `env` would take a program's path with `=` in it for one more variable.
  const words = [
    'env',
    ...variables,
    ...(launch.node.includes('=') ? THROUGH_SHELL : []),
    ...commandOf(launch, program),
  ];
  return `[Desktop Entry]
Type=Application
Name=${program.title}
Comment=${program.purpose}
Exec=${desktopCommand(words)}
Terminal=false
`;
}

export function xdgEntry(program = SERVICE): LoginEntry {
  const file = join(xdgConfigHome(), 'autostart', `${program.id}.desktop`);
  return {
    method: 'xdg',
    file,
    read() {
      const text = readEntryFile(file);
      if (text === undefined) return undefined;
      const active = !/^(Hidden\s*=\s*true|X-GNOME-Autostart-enabled\s*=\s*false)/m.test(text);
      return { ...launchIn(desktopWords(/^Exec\s*=([^\r\n]*)/m.exec(text)?.[1] ?? ''), program), active };
    },
    install: (launch) => writeEntryFile(file, entryFor(launch, program)),
    remove: () => rmSync(file, { force: true }),
  };
}
