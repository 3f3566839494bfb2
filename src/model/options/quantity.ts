import bytes from 'bytes';
import ms, { type StringValue } from 'ms';

const isAmount = (value: unknown): value is number => typeof value === 'number' && value >= 0 && value < Infinity;

/** Milliseconds from a number, or from text with a unit. Text without one is refused: `15` could mean anything. */
export function parseDuration(value: unknown): number | undefined {
  if (value === '0') return 0;
  const parsed = typeof value === 'string' && /[a-z]$/i.test(value) ? (ms(value as StringValue) as unknown) : value;
  return isAmount(parsed) ? parsed : undefined;
}

/** Bytes from a number, or from text such as `5M`, `5MB` or `5MiB`. Units are powers of 1024. */
export function parseSize(value: unknown): number | undefined {
  if (typeof value !== 'string') return isAmount(value) ? value : undefined;
  const match = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/i.exec(value.trim());
  return match ? (bytes.parse(`${match[1]}${match[2] ?? ''}b`) ?? undefined) : undefined;
}

export function parseCount(value: unknown): number | undefined {
  const parsed = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  return isAmount(parsed) && Number.isSafeInteger(parsed) ? parsed : undefined;
}

export type Limit = { count: number } | { percent: number };

export function parseLimit(value: unknown): Limit | undefined {
  if (typeof value === 'string' && /^\d+(\.\d+)?%$/.test(value)) {
    const percent = parseFloat(value);
    return percent <= 100 ? { percent } : undefined;
  }
  const count = parseCount(value);
  return count === undefined ? undefined : { count };
}
