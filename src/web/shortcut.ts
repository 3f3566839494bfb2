import { chmodSync, mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { ask, THROUGH_SHELL, writeEntryFile } from '../daemon/autostart/login-entry.js';
import { desktopCommand, windowsCommand } from '../daemon/autostart/quoting.js';
import { literal } from '../daemon/autostart/windows.js';
import { packageFile } from '../model/package.js';
import { UsageError } from '../model/report/problem.js';

type Maker = (command: string[], home: string) => string | Promise<string>;

const forLinux: Maker = (command, home) => {
  const { XDG_DATA_HOME: data = '' } = process.env;
  const file = join(isAbsolute(data) ? data : join(homedir(), '.local', 'share'), 'applications', 'twinfold.desktop');
  // `env` would take a program's path with `=` in it for one more variable.
  const words = ['env', `TWINFOLD_HOME=${home}`, ...(command[0]?.includes('=') ? THROUGH_SHELL : []), ...command];
  writeEntryFile(
    file,
    `[Desktop Entry]
Type=Application
Name=twinfold
Comment=Keep folders in step
Exec=${desktopCommand(words)}
Icon=${packageFile('dist/page/icon.svg').replaceAll('\\', '\\\\')}
Terminal=false
Categories=Utility;FileTools;
`,
  );
  return file;
};

const forMac: Maker = (command, home) => {
  const app = join(homedir(), 'Applications', 'twinfold.app');
  const script = join(app, 'Contents', 'MacOS', 'twinfold');
  const quoted = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;
  writeEntryFile(script, `#!/bin/sh\nexport TWINFOLD_HOME=${quoted(home)}\nexec ${command.map(quoted).join(' ')}\n`);
  chmodSync(script, 0o755);
  writeEntryFile(
    join(app, 'Contents', 'Info.plist'),
    `<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0"><dict>
<key>CFBundleExecutable</key><string>twinfold</string>
<key>CFBundleIdentifier</key><string>local.twinfold.dashboard</string>
<key>CFBundlePackageType</key><string>APPL</string>
</dict></plist>
`,
  );
  return app;
};

/** The script host makes the link, and is also what starts Node from it without a console window. */
const forWindows: Maker = async (command, home) => {
  const roaming = process.env.APPDATA || join(homedir(), 'AppData', 'Roaming');
  const link = join(roaming, 'Microsoft', 'Windows', 'Start Menu', 'Programs', 'twinfold.lnk');
  const script = join(home, 'dashboard.js');
  const lines = [
    'var shell = new ActiveXObject("WScript.Shell");',
    'if (WScript.Arguments.length > 0) {',
    `  var link = shell.CreateShortcut(${literal(link)});`,
    '  link.TargetPath = shell.ExpandEnvironmentStrings("%SystemRoot%\\\\System32\\\\wscript.exe");',
    `  link.Arguments = ${literal(`//B //E:JScript ${windowsCommand([script])}`)};`,
    '  link.Save();',
    '} else {',
    `  shell.Environment("Process").Item("TWINFOLD_HOME") = ${literal(home)};`,
    `  shell.Environment("Process").Item("TWINFOLD_COMMAND") = ${literal(windowsCommand(command))};`,
    '  shell.Run("%TWINFOLD_COMMAND%", 0, false);',
    '}',
  ];
  writeEntryFile(script, `${lines.join('\r\n')}\r\n`);
  mkdirSync(dirname(link), { recursive: true });
  const { ok, said } = await ask('cscript', '//NoLogo', '//E:JScript', script, 'link');
  if (!ok || said !== '') throw new Error(`${link} cannot be made: ${said}`);
  return link;
};

/** Puts a launcher for `twinfold ui` into the desktop's menu, and returns its path. It holds no token. */
export async function addShortcut(home: string): Promise<string> {
  const command = [process.execPath, packageFile('dist/cli.cjs'), 'ui'];
  const unfit = [...command, home].find((path) => /\p{Cc}/u.test(path));
  if (unfit !== undefined) throw new UsageError(`A launcher cannot name ${unfit}: it holds a control character.`);
  const make = process.platform === 'darwin' ? forMac : process.platform === 'win32' ? forWindows : forLinux;
  return make(command, home);
}
