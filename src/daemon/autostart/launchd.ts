import { rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { ask, commandOf, environmentOf, launchIn, readEntryFile, writeEntryFile } from './login-entry.js';
import type { Launch, LoginEntry } from './login-entry.js';

const LABEL = 'local.twinfold';

const element = (text: string): string =>
  `<string>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')}</string>`;

const stringsIn = (xml = ''): string[] =>
  Array.from(xml.matchAll(/<string>([^<]*)<\/string>/g), ([, text = '']) =>
    text.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&'),
  );

// launchd cannot exempt one exit code, so only a crash restarts the agent: "running already" must not.
function agentFor(launch: Launch): string {
  const variables = environmentOf(launch).flatMap(([name, value]) => [`<key>${name}</key>`, element(value)]);
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key>
  ${element(LABEL)}
  <key>ProgramArguments</key>
  <array>
    ${commandOf(launch).map(element).join('\n    ')}
  </array>
  <key>EnvironmentVariables</key>
  <dict>
    ${variables.join('\n    ')}
  </dict>
  <key>RunAtLoad</key>
  <true/>
  <key>KeepAlive</key>
  <dict>
    <key>Crashed</key>
    <true/>
  </dict>
</dict>
</plist>
`;
}

export function launchdEntry(): LoginEntry {
  const file = join(homedir(), 'Library', 'LaunchAgents', `${LABEL}.plist`);
  return {
    method: 'launchd',
    file,
    read() {
      const xml = readEntryFile(file);
      if (xml === undefined) return undefined;
      const words = stringsIn(/<key>ProgramArguments<\/key>(.*?)<\/array>/s.exec(xml)?.[1]);
      return { ...launchIn(words), home: stringsIn(xml.split('<key>TWINFOLD_HOME</key>')[1])[0], active: true };
    },
    async install(launch) {
      writeEntryFile(file, agentFor(launch));
      // An earlier `launchctl disable` would outlive the file. launchd loads the agent at the next login.
      await ask('launchctl', 'enable', `gui/${process.getuid?.()}/${LABEL}`);
    },
    remove: () => rmSync(file, { force: true }),
  };
}
