import { withFoldersAbove } from '../../model/path.js';
import type { Step } from '../../model/step.js';
import type { Plan } from '../plan/draft.js';
import type { Piece } from '../tree/pieces.js';

/** A new folder gets its time last, and so again in each later piece that adds to it. */
export class FolderTimes {
  private readonly steps = new Map<string, Step>();

  /** `unlisted` are the folders in the plan that are left to other pieces. */
  addTo({ stages }: Plan, { only, parts }: Piece, unlisted: readonly string[]): void {
    const unfinished = withFoldersAbove([...unlisted, ...parts.keys()]);
    const earlier = [...only].flatMap((key) => this.steps.get(key) ?? []);
    for (const step of stages.finish) {
      const { operation, key } = step;
      if (operation.type === 'attributes' && operation.mtimeMs !== undefined && (unfinished.has(key) || parts.has(key)))
        this.steps.set(key, step);
    }
    for (const step of earlier) stages.finish.push({ ...step, result: undefined });
  }
}
