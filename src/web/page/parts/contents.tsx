import type { JSX } from 'preact';
import type { Content } from '../../content.js';
import { PlainText, TextDiff } from './text-diff.js';

/** One version of a file, or two side by side. `names` says what each is, for those who cannot see a picture. */
export function Contents({ contents, names }: { contents: Content[]; names: string[] }): JSX.Element {
  const [left, right] = contents;
  if (left?.kind === 'text' && right?.kind === 'text' && left.text !== right.text)
    return <TextDiff left={left.text} right={right.text} />;
  if (left?.kind === 'text' && (right?.kind ?? 'text') === 'text') {
    return (
      <>
        {right && <p class="small muted same">The two texts are the same.</p>}
        <PlainText text={left.text} />
      </>
    );
  }
  if (contents.every(({ kind }) => kind === 'other'))
    return <p class="muted none">Only text up to 1 MiB and pictures can be shown here. Go by size and time.</p>;
  return (
    <div class={right ? 'halves' : 'whole'}>
      {contents.map((content, index) =>
        content.kind === 'text' ? (
          <PlainText text={content.text} />
        ) : (
          <div class="picture">
            {content.kind === 'picture' ? (
              <img src={content.url} alt={names[index]} />
            ) : (
              <span class="muted">Cannot be shown</span>
            )}
          </div>
        ),
      )}
    </div>
  );
}
