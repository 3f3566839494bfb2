import { askService } from './client.js';
import { startService } from './launcher.js';

/** The dashboard's address, with its token. Starts the service if it is not running. */
export async function dashboardAddress(home: string, port?: number): Promise<string> {
  await startService(home);
  const answer = await askService<string>(home, { command: 'ui', port });
  if (!answer) throw new Error('The service stopped before it could open the dashboard. "twinfold log" shows why.');
  return answer.result;
}

/** Other users can read a browser's command line, so it gets a ticket that works once, and not the token. */
export async function openInBrowser(address: string): Promise<void> {
  const { origin, hash } = new URL(address);
  const headers = { Authorization: `Bearer ${new URLSearchParams(hash.slice(1)).get('token')}` };
  const response = await fetch(`${origin}/api/ticket`, { method: 'POST', headers });
  const { ticket } = (await response.json()) as { ticket: string };
  const { default: open } = await import('open');
  (await open(`${origin}/#ticket=${ticket}`)).on('error', () => undefined);
}
