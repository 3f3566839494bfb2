import type { ComponentChildren, JSX } from 'preact';
import type { Problem } from '../../../model/report/problem.js';
import type { Answer } from '../answers.js';
import { counted, plain, printable } from '../words.js';
import { Icon, type IconName } from './icon.js';

export type Tone = 'good' | 'busy' | 'quiet' | 'warn' | 'bad';

interface Props {
  title?: string;
  children?: ComponentChildren;
}

const MOST_LISTED = 200;

export function Notice({ tone, title, children }: Props & { tone: Tone }): JSX.Element {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {title && <strong>{title}</strong>}
      <div>{children}</div>
    </div>
  );
}

export function Empty({ icon, title, isPage, children }: Props & { icon: IconName; isPage?: boolean }): JSX.Element {
  const Heading = isPage ? 'h1' : 'h2';
  return (
    <div class="card empty">
      <span class="halo">
        <Icon name={icon} />
      </span>
      <Heading>{title}</Heading>
      {children}
    </div>
  );
}

export function Title({ title, line, children }: Props & { line?: ComponentChildren }): JSX.Element {
  return (
    <div class="title">
      <div>
        <h1>{title}</h1>
        {line && <p class="muted">{line}</p>}
      </div>
      {children && <div class="buttons">{children}</div>}
    </div>
  );
}

/** What stands in for an answer that has failed or is still awaited. */
export function Awaiting({ answer, doing }: { answer: Answer<unknown>; doing: string }): JSX.Element | null {
  if (answer.error !== undefined) return <Notice tone="bad">{answer.error}</Notice>;
  if (answer.value !== undefined) return null;
  return (
    <p class="waiting" role="status">
      {doing}…
    </p>
  );
}

export function Issues({ issues, noun }: { issues: Problem[]; noun: 'problem' | 'note' }): JSX.Element | null {
  if (issues.length === 0) return null;
  return (
    <details class={`notice ${noun === 'problem' ? 'bad' : 'quiet'}`} open={noun === 'problem' && issues.length <= 5}>
      <summary>{counted(issues.length, noun)}</summary>
      <ul>
        {issues.slice(0, MOST_LISTED).map((issue) => (
          <li>{issue.message.includes(issue.path) ? plain(issue) : `${printable(issue.path)}: ${plain(issue)}`}</li>
        ))}
        {issues.length > MOST_LISTED && <li>And {counted(issues.length - MOST_LISTED, 'other')}.</li>}
      </ul>
    </details>
  );
}
