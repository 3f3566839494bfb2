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

// launchd restarts the agent after any exit code but 0, so "running already" must end with that one.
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
    ${[...commandOf(launch), '--if-stopped'].map(element).join('\n    ')}
  </array>
  <key>EnvironmentVariables</key>
  <dict>
    ${variables.join('\n    ')}
  </dict>
  <key>RunAtLoad</key>
  <true/>
  <key>KeepAlive</key>
  <dict>
    <key>SuccessfulExit</key>
    <false/>
  </dict>
</dict>
</plist>
`;
}

const domain = (): string => `gui/${process.getuid?.()}`;

/** `launchctl enable` and `disable` outweigh the file. Their record says `true` for disabled before macOS 13. */
async function isActive(xml: string): Promise<boolean> {
  const { said } = await ask('launchctl', 'print-disabled', domain());
  const state = /^\s*=>\s*(\w+)/.exec(said.split(`"${LABEL}"`)[1] ?? '')?.[1];
  return state ? !['disabled', 'true'].includes(state) : !/<key>Disabled<\/key>\s*<true\s*\/>/.test(xml);
}

export function launchdEntry(): LoginEntry {
  const file = join(homedir(), 'Library', 'LaunchAgents', `${LABEL}.plist`);
  return {
    method: 'launchd',
    file,
    async read() {
      const xml = readEntryFile(file);
      if (xml === undefined) return undefined;
      const words = stringsIn(/<key>ProgramArguments<\/key>(.*?)<\/array>/s.exec(xml)?.[1]);
      return {
        ...launchIn(words),
        home: stringsIn(xml.split('<key>TWINFOLD_HOME</key>')[1])[0],
        active: await isActive(xml),
      };
    },
    async install(launch) {
      writeEntryFile(file, agentFor(launch));
      // An earlier `launchctl disable` would outlive the file. launchd loads the agent at the next login.
      await ask('launchctl', 'enable', `${domain()}/${LABEL}`);
    },
    remove: () => rmSync(file, { force: true }),
  };
}
