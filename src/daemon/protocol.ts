import { join } from 'node:path';
import { readHomeFile } from '../history/home-file.js';

/** What the command line asks of the service. One JSON line goes each way. */
export type ServiceRequest =
  | { command: 'stop' | 'make-way' | 'overview' }
  | { command: 'status' | 'pause' | 'resume' | 'sync'; pair?: string; release?: boolean }
  | { command: 'approve'; pair: string }
  | { command: 'ui'; port?: number };

export type ServiceReply = { result: unknown } | { error: string; code: string };

/** How to reach the running service. Only its user can read this, and every request must carry the secret. */
export interface Contact {
  pid: number;
  address: string;
  secret: string;
}

export function contactFile(home: string): string {
  return join(home, 'service.json');
}

export function readContact(home: string): Contact | undefined {
  const contact = readHomeFile<Contact>(contactFile(home));
  return typeof contact?.address === 'string' ? contact : undefined;
}

/** Held by the one service of a home. */
export const SERVICE_LOCK = 'service';
