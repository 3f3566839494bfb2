import type { JSX } from 'preact';
import type { Mode } from '../../../model/options/options.js';
import type { Sides } from '../../../model/side.js';
import { MODES } from '../words.js';
import { Icon, type IconName } from './icon.js';
import { Path } from './path.js';

interface Props extends Sides<string> {
  /** Single files that go along with the source. */
  also?: string[];
  way: Mode | 'swap';
}

/** Two folders, and which way files go between them. */
export function Folders({ source, also = [], destination, way }: Props): JSX.Element {
  const root = (path: string, icon: IconName = 'folder'): JSX.Element => (
    <span class="root">
      <Icon name={icon} />
      <Path path={path} />
    </span>
  );
  return (
    <div class="folders">
      {also.length === 0 ? (
        root(source)
      ) : (
        <div class="roots">{[source, ...also].map((path) => root(path, 'file'))}</div>
      )}
      <span class="direction small muted">
        <Icon name={way === 'both' || way === 'swap' ? 'both' : 'right'} />
        {way === 'swap' ? 'Swap' : MODES[way].name}
      </span>
      {root(destination)}
    </div>
  );
}
