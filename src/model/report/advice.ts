// What a message advises, as data. This file words it for the terminal, and web/page/advice.ts for the dashboard.

/** How a folder that is offline can be brought back. */
export type Way = keyof typeof WAYS;

/** What the brake holds a plan for. */
export interface Loss {
  /** How many files the plan would delete or empty in `intact`, which still has them. */
  files: number;
  intact: string;
  /** False in a mode that never writes the other side. */
  canPutBack: boolean;
}

export type Advice =
  | { code: 'offline'; path: string; reason: string; way: Way }
  | { code: 'wrong-value'; flag: string; value: string; reason: string }
  /** `fact` is what the message says apart from its advice, in whole sentences. */
  | { code: 'held'; fact: string; loss?: Loss }
  | { code: 'finish-swap'; fact: string; folders?: string[] }
  | { code: 'leave-out-comparator'; fact: string; name: string }
  | { code: 'choose-copy'; fact: string; copies: string[] }
  | { code: 'make-room'; fact: string; isOneFile: boolean; reserve?: string }
  | { code: keyof typeof NEXT_STEPS; fact: string };

/** A message for the terminal, with the data that it was worded from if it gives advice. */
export interface Advised {
  message: string;
  advice?: Advice;
}

const WAIT = 'Plug the drive in, or run with --wait to wait for it';

const WAYS = {
  wait: `${WAIT}.`,
  reconnect: 'Check the host and the network, or run with --wait to wait for it.',
  create: `${WAIT}, or with --create to make it.`,
  'create-anew': `${WAIT}, or with --create --reset to make it.`,
  'mirror-empty': `${WAIT}, or with --reset to mirror it as it is.`,
  replace: 'Plug the right drive in, run with --wait to wait for it, or run with --reset if this folder replaces it.',
  'plug-in': 'Plug the drive in.',
  'make-trash': 'Plug its drive in, or make it.',
  'reset-trash': 'Plug its drive in, or run with --reset to use it as it is.',
  'reach-both': 'Both folders are reached through it.',
};

const NEXT_STEPS = {
  wait: 'Try again, or run with --wait.',
  'try-again': 'Try again.',
  'edit-pair': 'Change it with "twinfold edit".',
  'add-pair': 'Save one with "twinfold add <source> <destination>".',
  'see-history': '"twinfold history" lists the runs, and what each did.',
  'see-conflicts': '"twinfold conflicts" lists those that there are.',
  'keep-copy': 'Use --keep copy, or delete the copy yourself.',
  reject: '"twinfold reject" puts back the files that the plan would delete.',
  'restore-elsewhere': 'Use --to.',
  'mount-again': 'Mount it again, or run with --reset if it is gone for good.',
  'sync-in-parts':
    'Leave some folders out with --exclude, and take them in over several runs. ' +
    'Or give Node more memory, as with NODE_OPTIONS=--max-old-space-size=8192.',
  'swap-anew': 'To exchange them, begin a new swap with --run.',
};

/** What the message says apart from its advice. */
export function factOf(advice: Advice): string {
  if (advice.code === 'offline') return `${advice.path} is offline: it ${advice.reason}.`;
  return advice.code === 'wrong-value' ? `${advice.flag} cannot be ${advice.value}: ${advice.reason}.` : advice.fact;
}

/** What stands in for `reject` in a mode that goes one way. */
export const copyBackFrom = (intact: string): string =>
  `This mode puts nothing into the source, so copy the files back from ${intact} yourself.`;

function answersTo(loss: Loss | undefined): string {
  const goOn = 'with --dry-run, then run with --force, or approve the pair.';
  if (!loss) return `Look ${goOn}`;
  const back = loss.canPutBack ? '"twinfold reject" puts the files back.' : copyBackFrom(loss.intact);
  return `Was it a mistake? ${back} If you meant it, look ${goOn}`;
}

function forTerminal(advice: Advice): string {
  const fact = factOf(advice);
  switch (advice.code) {
    case 'offline':
      return `${fact} ${WAYS[advice.way]}`;
    case 'wrong-value':
      return fact;
    case 'held':
      return `Held: ${fact} ${answersTo(advice.loss)}`;
    case 'finish-swap': {
      const words = advice.folders?.map((path) => (/^[\w/\\:.-]+$/.test(path) ? path : `"${path}"`)).join(' ');
      return words === undefined
        ? `${fact} Finish it with "twinfold swap --resume", or take it back with "twinfold swap --revert".`
        : `${fact} Run twinfold swap ${words} with --resume or --revert.`;
    }
    case 'leave-out-comparator':
      return `${fact} No file is overwritten until it is mended or left out with --without ${advice.name}.`;
    case 'choose-copy':
      return `${fact} Give --path one of: ${advice.copies.join(', ')}.`;
    case 'make-room': {
      const lower = advice.reserve === undefined ? '' : `, or lower --reserve from ${advice.reserve}`;
      return `${fact} ${advice.isOneFile ? 'Move it elsewhere, free space' : 'Free that much'}${lower}.`;
    }
    default:
      return `${fact} ${NEXT_STEPS[advice.code]}`;
  }
}

export function advise(advice: Advice): Advised {
  return { message: forTerminal(advice), advice };
}

export function unfinishedSwap(folders: string[]): Advised {
  return advise({ code: 'finish-swap', fact: `The swap of ${folders.join(' and ')} is unfinished.`, folders });
}
