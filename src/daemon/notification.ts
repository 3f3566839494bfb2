import { spawn } from 'node:child_process';
import { printable } from '../model/text.js';

interface Call {
  program: string;
  words: string[];
  env?: Record<string, string>;
}

const PATIENCE_MS = 15_000;
const LONGEST_TEXT = 500;

const APPLE_SCRIPT = ['on run argv', 'display notification (item 2 of argv) with title (item 1 of argv)', 'end run'];

// Windows shows toasts only from a registered application, so this one goes out under PowerShell's id.
const TOAST_SCRIPT = [
  '$toasts = [Windows.UI.Notifications.ToastNotificationManager, Windows.UI.Notifications, ContentType = WindowsRuntime]',
  '$xml = $toasts::GetTemplateContent([Windows.UI.Notifications.ToastTemplateType]::ToastText02)',
  "$lines = $xml.GetElementsByTagName('text')",
  '$null = $lines.Item(0).AppendChild($xml.CreateTextNode($env:TWINFOLD_TITLE))',
  '$null = $lines.Item(1).AppendChild($xml.CreateTextNode($env:TWINFOLD_BODY))',
  "$id = '{1AC14E77-02E7-4E5D-B744-2EB1AE5198B7}\\WindowsPowerShell\\v1.0\\powershell.exe'",
  '$toasts::CreateToastNotifier($id).Show([Windows.UI.Notifications.ToastNotification]::new($xml))',
].join('; ');

function callFor(title: string, body: string): Call {
  if (process.platform === 'darwin') {
    return { program: 'osascript', words: [...APPLE_SCRIPT.flatMap((line) => ['-e', line]), '--', title, body] };
  }
  if (process.platform === 'win32') {
    const words = ['-NoProfile', '-NonInteractive', '-Command', TOAST_SCRIPT];
    return { program: 'powershell.exe', words, env: { TWINFOLD_TITLE: title, TWINFOLD_BODY: body } };
  }
  // notify-send reads backslash escapes in the body, and the desktop then reads it as markup.
  const plain = body.replaceAll('\\', '\\\\').replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  return { program: 'notify-send', words: ['--app-name=twinfold', '--', title, plain] };
}

function shown(text: string): string {
  const letters = Array.from(printable(text));
  return letters.slice(0, LONGEST_TEXT).join('') + (letters.length > LONGEST_TEXT ? '…' : '');
}

/** Raises one desktop notification where the system offers them. Never throws, and never keeps the process alive. */
export function notify(title: string, body: string): void {
  try {
    const { program, words, env } = callFor(shown(title), shown(body));
    const child = spawn(program, words, { env: { ...process.env, ...env }, stdio: 'ignore', windowsHide: true });
    const deadline = setTimeout(() => child.kill('SIGKILL'), PATIENCE_MS).unref();
    for (const end of ['error', 'exit']) child.on(end, () => clearTimeout(deadline));
    child.unref();
  } catch {
    // The log and `status` tell the same.
  }
}
