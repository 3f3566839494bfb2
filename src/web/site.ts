import { getRequestListener } from '@hono/node-server';
import { Hono, type Context } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { streamSSE } from 'hono/streaming';
import { getMimeType } from 'hono/utils/mime';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import type { Service } from '../daemon/service.js';
import { withRecords } from '../daemon/status.js';
import { packageFile } from '../model/package.js';
import { adviceOf, Halt, messageOf, UsageError } from '../model/report/problem.js';
import { Admission, strictHeaders, type Door } from './admission.js';
import { Board } from './board.js';
import type { Operation } from './operation.js';
import { OPERATIONS } from './operations/all.js';

export interface Site {
  answer(request: IncomingMessage, response: ServerResponse): Promise<void>;
  /** Ends what the page has started. */
  close(): Promise<void>;
}

/** Room for the numbers of a million unticked changes. */
const LARGEST_BODY = 8 * 1024 * 1024;

/** Serves the built files by their exact names, so no request ever turns into a path. */
function addPage(app: Hono): void {
  const folder = packageFile('dist/page');
  if (!existsSync(folder)) return void app.get('/', (context) => context.text('This build has no page.'));
  for (const name of readdirSync(folder)) {
    const bytes = readFileSync(join(folder, name));
    const headers = { 'Content-Type': getMimeType(name) ?? 'text/plain' };
    app.get(name === 'index.html' ? '/' : `/${name}`, (context) => context.body(bytes, 200, headers));
  }
}

/** Sends the whole state now and after each change. A slow reader skips states, and so never piles them up. */
function push(context: Context, board: Board): Response {
  return streamSSE(context, async (stream) => {
    let wake = (): void => undefined;
    const onChange = (): void => wake();
    board.on('change', onChange);
    stream.onAbort(onChange);
    while (!stream.aborted) {
      const changed = new Promise<void>((resolve) => (wake = resolve));
      await stream.writeSSE({ data: JSON.stringify(board.snapshot()) });
      await Promise.all([changed, stream.sleep(100)]);
    }
    board.off('change', onChange);
  });
}

function refusal(error: unknown, context: Context): Response {
  const answer = { error: messageOf(error), ...adviceOf(error) };
  if (error instanceof UsageError) return context.json({ ...answer, field: error.option }, 400);
  return context.json(answer, error instanceof Halt ? 409 : 500);
}

export function createSite(service: Service, door: Door): Site {
  const [app, admission, board] = [new Hono(), new Admission(door), new Board(service)];
  app.onError(refusal);
  app.use(strictHeaders, admission.ownOriginOnly, (context, next) => {
    context.header('Cache-Control', 'no-store');
    return next();
  });
  addPage(app);
  app.get('/proof', (context) => context.json({ proof: admission.proof(context.req.query('challenge') ?? '') }));
  app.post('/redeem', (context) => context.json({ token: admission.redeem(context.req.query('ticket') ?? '') }));

  const onError = (context: Context): Response => context.json({ error: 'This request is too large.' }, 413);
  app.use('/api/*', admission.ownerOnly, bodyLimit({ maxSize: LARGEST_BODY, onError }));
  app.get('/api/status', async (context) => {
    await service.reload();
    return context.json(withRecords(service.home, service.status()));
  });
  app.get('/api/events', (context) => push(context, board));
  app.post('/api/ticket', (context) => context.json({ ticket: admission.issueTicket() }));
  app.post('/api/pass', (context) => context.json({ pass: admission.pass() }));
  for (const [name, { answer }] of Object.entries<Operation<never, unknown>>(OPERATIONS)) {
    app.post(`/api/${name}`, async (context) => {
      const body = await context.req.json<unknown>().catch(() => {
        throw new UsageError('The request is not JSON.');
      });
      await service.reload();
      return context.json((await answer(body, { service, board, signal: context.req.raw.signal })) ?? null);
    });
  }
  return { answer: getRequestListener(app.fetch, { overrideGlobalObjects: false }), close: () => board.close() };
}
