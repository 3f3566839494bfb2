import { isSaveFile } from '../../filter/litter.js';
import type { Entry } from '../../model/entry.js';
import { SIDES, type Side } from '../../model/side.js';
import type { Node } from '../../model/tree.js';

/** A save whose files have not been written to for this long is over. */
export const SAVE_MS = 60_000;

const WORD_DOCUMENT = /\.(do[ct][xm]?|rtf|odt)$/i;
const SET_ASIDE_BY_WORD = /^\.?~WRL/i;

function spareIn(folder: Node, side: Side, nowMs: number, spared: string[]): void {
  const saveFiles: Entry[] = [];
  for (const { [side]: entry } of folder.children?.values() ?? []) {
    if (entry?.litter && isSaveFile(entry.name)) saveFiles.push(entry);
  }
  if (saveFiles.length === 0) return;
  // The version that is set aside keeps its old time. The one that is being written tells whether the save is fresh.
  const isFresh = saveFiles.some(({ mtimeMs }) => Math.abs(nowMs - mtimeMs) < SAVE_MS);
  const byWord = isFresh ? saveFiles.find(({ name }) => SET_ASIDE_BY_WORD.test(name)) : undefined;
  for (const node of folder.children?.values() ?? []) {
    const recorded = node.known?.[side];
    if (node[side] || recorded?.kind !== 'file') continue;
    const aside =
      saveFiles.find(({ size, mtimeMs }) => size === recorded.size && mtimeMs === recorded.mtimeMs) ??
      (WORD_DOCUMENT.test(node.name) ? byWord : undefined);
    if (!aside) continue;
    const message =
      `${node.key} is being saved in the ${side}, and is left alone for now. ` +
      `If the save was cut short, its last version is ${aside.name} beside it.`;
    node[side] = { ...recorded, kind: 'ignored', keepsHistory: true, note: { code: 'BEING_SAVED', message } };
    spared.push(node.key);
  }
}

/** Marks the files that a save has set aside under another name, so that they do not read as deleted. Returns their paths. */
export function spareBeingSaved(folder: Node, nowMs: number, spared: string[] = []): string[] {
  for (const side of SIDES) spareIn(folder, side, nowMs, spared);
  for (const child of folder.children?.values() ?? []) {
    if (child.known && child.children) spareBeingSaved(child, nowMs, spared);
  }
  return spared;
}
