import { request } from 'node:http';
import { onTestFinished } from 'vitest';
import type { Rig } from '../support/rig.js';
import { eventually } from '../support/waiting.js';

/** Runs the service in the foreground, so that it ends with the test. */
export async function serve(r: Rig) {
  const service = r.start('daemon', '--quiet');
  onTestFinished(async () => {
    service.child.kill('SIGTERM');
    await service.done;
  });
  await eventually(async () => (await r.json('status')).running).toBe(true);
  return service;
}

/** The real service with its dashboard, and ways to call it as its page does. */
export async function dashboard(r: Rig) {
  const service = await serve(r);
  const address = (await r.run('ui', '--no-open')).stdout.trim();
  const { origin, port, hash } = new URL(address);
  const token = hash.replace('#token=', '');
  const owner = { Authorization: `Bearer ${token}` };

  /** `fetch` would not send a Host header of the test's choosing. */
  const send = (path: string, headers: Record<string, string>, body?: string) =>
    new Promise<{ status?: number; headers: Record<string, unknown>; text: string }>((resolve, reject) => {
      const method = body === undefined ? 'GET' : 'POST';
      request({ host: '127.0.0.1', port, path, method, headers, agent: false }, async (response) => {
        const text = (await response.toArray()).join('');
        resolve({ status: response.statusCode, headers: response.headers, text });
      })
        .on('error', reject)
        .end(body);
    });
  const call = async (name: string, input: object = {}) =>
    JSON.parse((await send(`/api/${name}`, owner, JSON.stringify(input))).text);

  /** The first state that a page would be pushed. */
  async function snapshot() {
    const reader = (await fetch(`${origin}/api/events`, { headers: owner })).body!.getReader();
    let text = '';
    while (!text.includes('\n\n')) text += Buffer.from((await reader.read()).value!).toString();
    await reader.cancel();
    return JSON.parse(text.split('\n')[0].slice('data: '.length));
  }
  const pair = async () => (await snapshot()).pairs[0];
  return { service, address, origin, port, token, owner, send, call, snapshot, pair };
}
