import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Report } from '../../../model/report/report.js';
import { plain } from '../words.js';

interface Message {
  text: string;
  tone: 'good' | 'bad';
}

const SHOWN_MS = 6000;
let show: ((message: Message) => void) | undefined;

export function tell(text: string, tone: Message['tone'] = 'good'): void {
  show?.({ text, tone });
}

/** Says `done`, with the first note if there is one, or else what went wrong. */
export function tellOutcome({ status, problems, notes }: Report, done: string): void {
  const [first, ...others] = (status === 'ok' ? notes : problems).map(plain);
  const more = others.length > 0 && `And ${others.length} more.`;
  tell([status === 'ok' && done, first, more].filter(Boolean).join(' '), status === 'ok' ? 'good' : 'bad');
}

/** Bad news stays until it is dismissed. */
export function Toast(): JSX.Element {
  const [message, setMessage] = useState<Message>();
  show = setMessage;
  useEffect(() => {
    const timer = message?.tone === 'good' ? setTimeout(() => setMessage(undefined), SHOWN_MS) : undefined;
    return () => clearTimeout(timer);
  }, [message]);
  return (
    <div class="toasts" role="status">
      {message && (
        <div class={`toast ${message.tone}`}>
          <span>{message.text}</span>
          <button class="plain" onClick={() => setMessage(undefined)}>
            Dismiss
          </button>
        </div>
      )}
    </div>
  );
}
