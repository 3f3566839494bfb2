// JSON, with what it lacks as `{ $: [kind, …] }`. Bytes follow the text, and are named by their place.

type Tag = [kind: string, first?: unknown, second?: unknown];

export class BadFrame extends Error {
  readonly code = 'BAD_FRAME';
}

const DEEPEST = 32;

/** The text of a value, and the bytes that it refers to. */
export function encode(top: unknown): { text: string; attached: Uint8Array[] } {
  const attached: Uint8Array[] = [];
  let length = 0;
  const tagOf = (value: unknown): Tag | undefined => {
    if (value === undefined) return ['undefined'];
    if (typeof value === 'number' && !Number.isFinite(value)) return ['number', String(value)];
    if (value instanceof Map) return ['map', plain([...value])];
    if (value instanceof Set) return ['set', plain([...value])];
    if (!ArrayBuffer.isView(value)) return undefined;
    attached.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    return [value instanceof Float64Array ? 'numbers' : 'bytes', length, (length += value.byteLength)];
  };
  const plain = (value: unknown): unknown => {
    const tag = typeof value === 'string' ? undefined : tagOf(value);
    if (tag) return { $: tag };
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map(plain);
    const fields: Record<string, unknown> = {};
    for (const [key, field] of Object.entries(value)) if (field !== undefined) fields[key] = plain(field);
    return fields;
  };
  return { text: JSON.stringify(plain(top)), attached };
}

/** Throws on anything that `encode` cannot have made. What it returns is no larger than what it was given. */
export function decode(text: string, attached: Uint8Array): unknown {
  let taken = 0;
  const untag = ([kind, first, second]: Tag, depth: number): unknown => {
    if (kind === 'undefined') return undefined;
    if (kind === 'number') return Number(first);
    if (kind === 'map') return new Map(revive(first, depth) as [unknown, unknown][]);
    if (kind === 'set') return new Set(revive(first, depth) as unknown[]);
    const isNext =
      first === taken &&
      Number.isInteger(second) &&
      (second as number) >= taken &&
      (second as number) <= attached.length;
    if (!isNext || (kind !== 'bytes' && kind !== 'numbers')) throw new BadFrame('a value is of no known kind');
    const bytes = new Uint8Array(attached.subarray(taken, (taken = second as number)));
    return kind === 'bytes' ? bytes : new Float64Array(bytes.buffer);
  };
  const revive = (value: unknown, depth: number): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    if (depth > DEEPEST) throw new BadFrame('a value is nested too deeply');
    if (Array.isArray(value)) return value.map((item) => revive(item, depth + 1));
    if ('$' in value) return untag(value.$ as Tag, depth + 1);
    return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, revive(field, depth + 1)]));
  };
  return revive(JSON.parse(text), 0);
}
