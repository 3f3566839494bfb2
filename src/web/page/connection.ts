import { useEffect, useState } from 'preact/hooks';
import type { Snapshot } from '../board.js';
import { credentials, isOwnService, line, sharePass } from './api.js';

export interface Connection {
  state: 'connecting' | 'live' | 'stopped' | 'refused';
  /** The last one that came. */
  snapshot?: Snapshot;
}

const RETRY_MS = 1000;

/** `EventSource` cannot send the token in a header, so the stream is read by hand. */
async function listen(signal: AbortSignal, onSnapshot: (snapshot: Snapshot) => void): Promise<void> {
  const { ok, body } = await fetch('/api/events', { headers: credentials(), signal });
  if (!ok || !body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const messages = (rest + piece.value).split('\n\n');
    rest = messages.pop() ?? '';
    const last = messages.at(-1);
    if (last !== undefined) onSnapshot(JSON.parse(last.slice('data: '.length)) as Snapshot);
  }
}

function whenVisible(then: () => void): void {
  if (document.hidden) document.addEventListener('visibilitychange', then, { once: true });
  else then();
}

/** Ends early when another tab leaves a new pass. */
function pause(ms: number): Promise<void> {
  const signal = AbortSignal.timeout(ms);
  return new Promise((resolve) => {
    addEventListener('storage', () => resolve(), { signal });
    signal.addEventListener('abort', () => resolve());
  });
}

/** The state that the service pushes. It tries again for as long as the page is open. */
export function useConnection(): Connection {
  const [connection, setConnection] = useState<Connection>({ state: 'connecting' });
  useEffect(() => {
    let leaving = new AbortController();
    // A browser opens six connections to one port, so tabs that nobody looks at must not each keep one.
    document.addEventListener('visibilitychange', () => document.hidden && leaving.abort());
    const attempt = async (): Promise<void> => {
      const { signal } = (leaving = new AbortController());
      const onSnapshot = (snapshot: Snapshot): void => {
        setConnection({ state: 'live', snapshot });
        if (document.hidden) leaving.abort();
      };
      const isOwn = await isOwnService().catch(() => undefined);
      line.isUp = isOwn === true;
      if (isOwn) await sharePass().catch(() => undefined);
      if (isOwn) await listen(signal, onSnapshot).catch(() => undefined);
      if (isOwn && signal.aborted) return whenVisible(() => void attempt());
      line.isUp = false;
      setConnection(({ snapshot }) => ({ state: isOwn === false ? 'refused' : 'stopped', snapshot }));
      await pause(isOwn === false ? 10 * RETRY_MS : RETRY_MS);
      void attempt();
    };
    void attempt();
  }, []);
  return connection;
}
