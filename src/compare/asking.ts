import { inspect } from 'node:util';
import type { Answer, Comparator, ComparatorContext, ComparedFile } from '../model/comparator.js';
import type { Sides } from '../model/side.js';

/** Asks a comparator and weighs its answer. Throws if that is neither a finite number nor `'same'`. */
export async function ask(
  comparator: Comparator,
  { source, destination }: Sides<ComparedFile>,
  context: ComparatorContext,
  weight: number,
): Promise<Answer> {
  const answer: unknown = await comparator.compare(source, destination, context);
  if (answer === 'same') return answer;
  // Adding zero turns a negative zero into a plain one.
  if (typeof answer === 'number' && Number.isFinite(answer * weight)) return answer * weight + 0;
  const shown = inspect(answer, { depth: 0, maxStringLength: 40, breakLength: Infinity });
  throw new TypeError(`it answered ${shown}, which is neither a finite number nor 'same'`);
}
