// A far root caches history's folder digests in buckets, each named by its content. An unchanged one is not sent again.

import { digestOf } from '../hash.js';

const BUCKETS = 64;

export const bucketNameOf = (text: string): string => digestOf(text).slice(0, 20);

function indexOf(folder: string): number {
  let sum = 0;
  for (let at = 0; at < folder.length; at++) sum = (Math.imul(sum, 31) + folder.charCodeAt(at)) | 0;
  return (sum >>> 0) % BUCKETS;
}

/** The text of each bucket, by its name. */
export function bucketsOf(digests: ReadonlyMap<string, string>): Map<string, string> {
  const buckets = Array.from({ length: BUCKETS }, (): [string, string][] => []);
  for (const one of digests) buckets[indexOf(one[0])]?.push(one);
  return new Map(buckets.map((bucket) => JSON.stringify(bucket)).map((text) => [bucketNameOf(text), text]));
}

export function digestsIn(texts: string[]): Map<string, string> {
  return new Map(texts.flatMap((text) => JSON.parse(text) as [string, string][]));
}
