import { WORTH_RESUMING } from '../../../src/model/root/content.js';
import { isTemporary, type Item } from '../snapshot.js';
import type { Story } from './story.js';

let hasLargeFiles = false;

/** In one story of sixteen, half of the files are long enough for a copy that is cut short to be resumed. */
const isLarge = (seed: number) => seed % 16 === 7;

export function chooseLargeFiles(seed: number) {
  hasLargeFiles = isLarge(seed);
}

/** In such a story each sync has been tried and killed a step earlier, so that something may happen in between. */
export function withKilledTries(steps: Story['steps'], seed: number): Story['steps'] {
  if (!isLarge(seed)) return steps;
  return steps.flatMap((step, index): Story['steps'] => {
    const [name, choices] = steps[index + 1] ?? [];
    const killed = {
      ...(choices as object),
      trouble: ['killedInCopy'],
      undone: undefined,
      rests: undefined,
    };
    if (name !== 'sync') return [step];
    return index % 2 ? [step, [name, killed]] : [[name, killed], step];
  });
}

/** Some begin like any other, so that what has arrived of an older version is kept. Others differ from the first byte. */
export function enlarged(content: string) {
  const serial = hasLargeFiles ? Number(/^v(\d+)$/.exec(content)?.[1]) : NaN;
  const filling = '='.repeat(WORTH_RESUMING);
  return serial % 4 === 1 ? filling + content : serial % 4 === 3 ? content + filling : content;
}

export const isWorthResuming = (item: Item) => isTemporary(item) && item.content?.length >= WORTH_RESUMING;
