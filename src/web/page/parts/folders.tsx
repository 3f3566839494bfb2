import type { JSX } from 'preact';
import type { Mode } from '../../../model/options/options.js';
import type { Sides } from '../../../model/side.js';
import { MODES } from '../words.js';
import { Icon } from './icon.js';
import { Path } from './path.js';

/** Two folders, and which way files go between them. */
export function Folders({ source, destination, way }: Sides<string> & { way: Mode | 'swap' }): JSX.Element {
  const root = (path: string): JSX.Element => (
    <span class="root">
      <Icon name="folder" />
      <Path path={path} />
    </span>
  );
  return (
    <div class="folders">
      {root(source)}
      <span class="direction small muted">
        <Icon name={way === 'both' || way === 'swap' ? 'both' : 'right'} />
        {way === 'swap' ? 'Swap' : MODES[way].name}
      </span>
      {root(destination)}
    </div>
  );
}
