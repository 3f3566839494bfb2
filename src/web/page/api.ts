import type { Advice } from '../../model/report/advice.js';
import type { Operation } from '../operation.js';
import type { OPERATIONS } from '../operations/all.js';

type Operations = typeof OPERATIONS;
export type Input<Name extends keyof Operations> = Operations[Name] extends Operation<infer I, unknown> ? I : never;
export type Output<Name extends keyof Operations> = Operations[Name] extends Operation<never, infer O> ? O : never;

export class Refusal extends Error {
  constructor(
    message: string,
    /** The field at fault, if one is. */
    readonly field?: string,
    readonly advice?: Advice,
  ) {
    super(message);
  }
}

/** Kept for this tab only, so that whatever is served from this port another day cannot read it. */
const token = (): string => sessionStorage.getItem('token') ?? '';

export const credentials = (): Record<string, string> => ({ Authorization: `Bearer ${token()}` });

async function redeem(ticket: string): Promise<void> {
  const response = await fetch(`/redeem?ticket=${encodeURIComponent(ticket)}`, { method: 'POST' });
  const redeemed = (await response.json()) as { token?: string };
  if (redeemed.token !== undefined) sessionStorage.setItem('token', redeemed.token);
}

/** Leaves a pass with which the browser's other tabs get in while this service runs. */
export async function sharePass(): Promise<void> {
  const response = await fetch('/api/pass', { method: 'POST', headers: credentials() });
  const { pass } = (await response.json()) as { pass?: string };
  if (pass !== undefined) localStorage.setItem('pass', pass);
}

/** Takes the token or the ticket out of the address, so that it stays out of the browser's history. */
export async function signIn(): Promise<void> {
  const [, kind, secret = ''] = /^#(token|ticket)=([\w-]+)/.exec(location.hash) ?? [];
  if (kind === undefined) return;
  history.replaceState(null, '', '/');
  if (kind === 'token') return sessionStorage.setItem('token', secret);
  await redeem(secret);
}

/** Whether what answers on this port knows the token. Throws if nothing answers. */
export async function isOwnService(): Promise<boolean> {
  const pass = token() === '' ? localStorage.getItem('pass') : null;
  if (pass !== null) await redeem(pass);
  if (token() === '') return false;
  const challenge = crypto.randomUUID();
  const { proof } = (await (await fetch(`/proof?challenge=${challenge}`)).json()) as { proof?: string };
  const bytesOf = (text: string): Uint8Array<ArrayBuffer> => new TextEncoder().encode(text);
  const key = await crypto.subtle.importKey('raw', bytesOf(token()), { name: 'HMAC', hash: 'SHA-256' }, false, [
    'sign',
  ]);
  const expected = new Uint8Array(await crypto.subtle.sign('HMAC', key, bytesOf(challenge)));
  return proof === Array.from(expected, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** True from the service's proof until the connection to it ends. */
export const line = { isUp: false };

export async function call<Name extends keyof Operations>(
  name: Name,
  input: Input<Name>,
  signal?: AbortSignal,
): Promise<Output<Name>> {
  const headers = { ...credentials(), 'Content-Type': 'application/json' };
  const request = { method: 'POST', headers, body: JSON.stringify(input), signal };
  const response = line.isUp ? await fetch(`/api/${name}`, request).catch(() => undefined) : undefined;
  if (!response) throw new Refusal('The service does not answer.');
  const answer: unknown = await response.json();
  if (response.ok) return answer as Output<Name>;
  const { error, field, advice } = answer as { error: string; field?: string; advice?: Advice };
  throw new Refusal(error, field, advice);
}
