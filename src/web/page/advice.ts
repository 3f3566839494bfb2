// The dashboard's words for advice. Where the page has a button for the next step, the fact is enough.
import { copyBackFrom, factOf, type Advice, type Advised, type Loss, type Way } from '../../model/report/advice.js';
import { describeDifferences, type Differences, type Reason } from '../../model/report/differences.js';

const WAYS: Partial<Record<Way, string>> = {
  'plug-in': 'Plug the drive in.',
  'make-trash': 'Plug its drive in, or make it.',
  'reach-both': 'Both folders are reached through it.',
};

const NEXT_STEPS: Partial<Record<Advice['code'], string>> = {
  wait: 'Try again.',
  'try-again': 'Try again.',
  'finish-swap': 'Finish it or put it back under Swap.',
  'leave-out-comparator': 'No file is overwritten until it is mended or turned off.',
  'mount-again': 'Mount it again.',
  'sync-in-parts': 'Leave some folders out under Filters, and take them in over several runs.',
  'make-room': 'Free some space, or leave less of it in reserve.',
  'keep-copy': 'Keep the copy, or delete it yourself.',
  'restore-elsewhere': 'Move that away first.',
};

/** The reasons that the terminal words with a flag. */
const REASONS: Partial<Record<Reason, string>> = {
  ONLY_IN_DESTINATION: 'only in the destination (Mirror removes them, and Both ways copies them back)',
  DESTINATION_WINS: 'where the destination’s version wins (Mirror overwrites it)',
  MODE_DIFFERS: 'with other permissions in the destination (Mirror resets them)',
  NOT_OVERWRITTEN: 'left since this pair never overwrites',
  OUTSIDE_LIMIT: 'outside this pair’s limits of size or age',
  TOO_YOUNG: 'not yet old enough',
  CONFLICT_SKIPPED: 'in a conflict, which this pair skips',
  NAME_TAKEN: 'whose name is taken in the destination (keeping both versions moves them)',
};

/** One sentence, or nothing if the sides are the same. */
export const whatDiffers = (differences?: Differences): string | undefined => describeDifferences(differences, REASONS);

function answerTo({ canPutBack, intact }: Loss): string {
  return `Was it a mistake? ${canPutBack ? '“Put back” restores the files.' : copyBackFrom(intact)}`;
}

export function forPage({ message, advice }: Advised): string {
  if (!advice) return message;
  if (advice.code === 'wrong-value') return factOf({ ...advice, flag: 'This' });
  if (advice.code === 'held') {
    const fact = advice.fact.charAt(0).toUpperCase() + advice.fact.slice(1);
    return advice.loss ? `${fact} ${answerTo(advice.loss)}` : fact;
  }
  const next = advice.code === 'offline' ? WAYS[advice.way] : NEXT_STEPS[advice.code];
  return next === undefined ? factOf(advice) : `${factOf(advice)} ${next}`;
}

/** The options with which a preview can go on although a folder is offline. */
export function waysOut({ advice }: Advised): { create: boolean; reset: boolean } {
  const way = advice?.code === 'offline' ? advice.way : undefined;
  return {
    create: way === 'create' || way === 'create-anew',
    reset: way === 'create-anew' || way === 'replace' || way === 'mirror-empty' || way === 'reset-trash',
  };
}
