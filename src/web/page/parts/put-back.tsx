import type { JSX } from 'preact';
import type { Advice } from '../../../model/report/advice.js';
import { useAction } from '../answers.js';
import { call } from '../api.js';
import { go } from '../route.js';
import { plain } from '../words.js';
import { tell } from './toast.js';

interface Props {
  pair: string;
  /** That of the hold. */
  advice?: Advice;
  disabled?: boolean;
}

/** The other answer to the brake, where the pair's mode allows it. */
export function PutBack({ pair, advice, disabled }: Props): JSX.Element | null {
  const [isBusy, act] = useAction();
  if (advice?.code !== 'held' || !advice.loss?.canPutBack) return null;
  const putBack = async (): Promise<void> => {
    go('pairs');
    const [problem] = (await call('reject', { pair })).problems;
    if (problem) tell(plain(problem), 'bad');
    else tell('The files are back.');
  };
  return (
    <button disabled={disabled} aria-busy={isBusy} onClick={() => act(putBack)}>
      Put back
    </button>
  );
}
