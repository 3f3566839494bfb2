import { useEffect, useRef, useState } from 'preact/hooks';
import { tell } from './parts/toast.js';
import { whyFailed } from './words.js';

export interface Answer<T> {
  /** The last one that came, also while the next is awaited. */
  value?: T;
  error?: string;
  isLoading: boolean;
}

/** Asks now, and again whenever one of `keys` changes. */
export function useAnswer<T>(ask: (signal: AbortSignal) => Promise<T>, keys: unknown[]): Answer<T> {
  const [answer, setAnswer] = useState<Answer<T>>({ isLoading: true });
  useEffect(() => {
    const stop = new AbortController();
    const settle = (outcome: Partial<Answer<T>>): void => {
      if (!stop.signal.aborted) setAnswer({ ...outcome, isLoading: false });
    };
    setAnswer(({ value }) => ({ value, isLoading: true }));
    ask(stop.signal).then(
      (value) => settle({ value }),
      (error: unknown) => settle({ error: whyFailed(error) }),
    );
    return () => stop.abort();
  }, keys);
  return answer;
}

/** Runs what a button does, one at a time, and tells of a failure. */
export function useAction(): [isBusy: boolean, act: (work: () => Promise<unknown>) => void] {
  const [isBusy, setBusy] = useState(false);
  const act = (work: () => Promise<unknown>): void => {
    if (isBusy) return;
    setBusy(true);
    work()
      .catch((error: unknown) => tell(whyFailed(error), 'bad'))
      .finally(() => setBusy(false));
  };
  return [isBusy, act];
}

/** A pair that is being worked in ends a run every moment, and its past need not be read each time. */
const CALM_MS = 1500;

/** The value, at most once in a while. */
export function useCalm<T>(value: T): T {
  const [calm, setCalm] = useState(value);
  const last = useRef(performance.now());
  useEffect(() => {
    if (value === calm) return;
    const take = (): void => ((last.current = performance.now()), setCalm(value));
    const timer = setTimeout(take, Math.max(0, last.current + CALM_MS - performance.now()));
    return () => clearTimeout(timer);
  }, [value, calm]);
  return calm;
}

/** The value, once it has stopped changing for a moment. */
export function useSettled<T>(value: T, ms: number): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), ms);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
