import type { JSX } from 'preact';
import { printable } from '../words.js';

/** A path on one line. Where it does not fit, the folders above are cut before the name is. */
export function Path({ path }: { path: string }): JSX.Element {
  const text = printable(path);
  const cut = Math.max(path.lastIndexOf('/'), /^[A-Za-z]:|^\\\\/.test(path) ? path.lastIndexOf('\\') : -1) + 1;
  return (
    <span class="path" title={text}>
      <span class="above">
        <bdi dir="ltr">{printable(path.slice(0, cut))}</bdi>
      </span>
      <span class="name">{printable(path.slice(cut))}</span>
    </span>
  );
}
