import { useEffect, useState } from 'preact/hooks';
import type { Snapshot } from '../board.js';
import { credentials, isOwnService, line } from './api.js';

export interface Connection {
  state: 'connecting' | 'live' | 'stopped' | 'refused';
  /** The last one that came. */
  snapshot?: Snapshot;
}

const RETRY_MS = 1000;

/** `EventSource` cannot send the token in a header, so the stream is read by hand. */
async function listen(onSnapshot: (snapshot: Snapshot) => void): Promise<void> {
  const { ok, body } = await fetch('/api/events', { headers: credentials() });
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

/** The state that the service pushes. It tries again for as long as the page is open. */
export function useConnection(): Connection {
  const [connection, setConnection] = useState<Connection>({ state: 'connecting' });
  useEffect(() => {
    const attempt = async (): Promise<void> => {
      const isOwn = await isOwnService().catch(() => undefined);
      line.isUp = isOwn === true;
      if (isOwn) await listen((snapshot) => setConnection({ state: 'live', snapshot })).catch(() => undefined);
      line.isUp = false;
      setConnection(({ snapshot }) => ({ state: isOwn === false ? 'refused' : 'stopped', snapshot }));
      setTimeout(() => void attempt(), isOwn === false ? 10 * RETRY_MS : RETRY_MS);
    };
    void attempt();
  }, []);
  return connection;
}
