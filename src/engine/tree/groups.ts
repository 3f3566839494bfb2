import type { Claim } from '../../model/comparator.js';
import type { Entry } from '../../model/entry.js';
import { isLone, type Group } from '../../model/group.js';
import { keyOf } from '../../model/path.js';
import { SIDES } from '../../model/side.js';
import { nodeAt, visitBelow, type Node } from '../../model/tree.js';

/** What one plugin said of a file. With no key, the file stands apart from that plugin's groups. */
export interface Said extends Partial<Claim> {
  plugin: string;
}

const isFolderLike = (entry: Entry | undefined): boolean => entry?.kind === 'folder' || entry?.isFolder === true;

/** Whether a side has something there that is, or may be, a file or a link. */
export function isGroupable({ source, destination }: Node): boolean {
  const counts = (entry: Entry | undefined): boolean => entry !== undefined && !isFolderLike(entry) && !entry.litter;
  return counts(source) || counts(destination);
}

/** A folder that a filter leaves out. Plugins are asked whether a group can do without it. */
export function isLeftOutFolder({ source, destination }: Node): boolean {
  return [source, destination].some((entry) => entry?.isFolder === true && !entry.litter);
}

/** Of the files beside single source files, only those of their groups take part. */
export function leaveOutStrangers(tree: Node, files: string[]): void {
  const groups = new Set(files.map((file) => tree.children?.get(file)?.group));
  for (const node of tree.children?.values() ?? []) {
    if (files.includes(node.key) || (node.group && groups.has(node.group))) continue;
    for (const side of SIDES) if (node[side]) node[side] = { ...node[side], kind: 'ignored' };
  }
}

const keyIn = ({ key = '' }: Said): string => (key === '.' ? '' : keyOf(key.replace(/\/+$/, '')));

/** Like the system's litter, it never crosses, and goes to the trash with its folder. */
function keepLocal(node: Node): void {
  for (const side of SIDES) {
    const entry = node[side];
    if (entry && entry.kind !== 'folder') node[side] = { ...entry, kind: 'ignored', litter: true, cause: undefined };
  }
}

/** The groups by their keys. Two that share a file become one, under the key of the outermost folder. */
class Keys {
  private readonly groups = new Map<string, Group>();
  private readonly joined = new Map<Group, Group>();

  constructor(private readonly tree: Node) {}

  get all(): Group[] {
    return [...this.groups.values()];
  }

  of(key: string, plugin: string): Group {
    let group = this.groups.get(key);
    if (!group) {
      const named = nodeAt(this.tree, key);
      const folder = SIDES.some((side) => named?.[side]?.kind === 'folder') ? named : undefined;
      this.groups.set(
        key,
        (group = {
          key,
          plugin,
          folder,
          members: [],
          caches: [],
          objects: [],
          folders: [],
          required: [],
          companions: [],
        }),
      );
    }
    return group;
  }

  leaderOf(group: Group): Group {
    const next = this.joined.get(group);
    return next ? this.leaderOf(next) : group;
  }

  join(one: Group, other: Group): void {
    const rank = ({ folder, key }: Group): number => key.length + (folder ? 0 : Number.MAX_SAFE_INTEGER / 2);
    const [first, second] = [this.leaderOf(one), this.leaderOf(other)].sort((a, b) => rank(a) - rank(b)) as [
      Group,
      Group,
    ];
    if (first !== second) this.joined.set(second, first);
  }
}

/** Enters the folders below the node that hold only members of the group. Returns whether the node is such a one. */
function addFolders(node: Node, group: Group, members: ReadonlySet<Node>): boolean {
  let isPure = members.has(node) || !isGroupable(node);
  for (const child of node.children?.values() ?? []) isPure = addFolders(child, group, members) && isPure;
  if (isPure && node.parent && !members.has(node) && SIDES.some((side) => node[side]?.kind === 'folder'))
    group.folders.push(node);
  if (node.children || SIDES.some((side) => node[side]?.kind === 'folder')) node.group ??= group;
  return isPure;
}

/**
 * Turns what the plugins said into groups, and enters them in the tree. With `takesAll`, a folder that is a group holds
 * nothing but members, whatever their roles.
 */
export function formGroups(tree: Node, answers: ReadonlyMap<Node, Said[]>, takesAll: boolean): Group[] {
  const [keys, claimed] = [new Keys(tree), new Map<Node, Group>()];
  const claim = (node: Node, group: Group): void => {
    const earlier = claimed.get(node);
    if (earlier) keys.join(earlier, group);
    else claimed.set(node, group);
  };
  for (const [node, all] of answers) {
    if (!isGroupable(node)) continue;
    if (all.some(({ role }) => role === 'local')) keepLocal(node);
    else for (const said of all) if (said.key !== undefined) claim(node, keys.of(keyIn(said), said.plugin));
  }
  for (const group of keys.all) {
    const take = (node: Node): void => {
      const isUnread = SIDES.some((side) => node[side]?.kind === 'unknown');
      const isPlaced = answers
        .get(node)
        ?.some(({ plugin, key }) => plugin === group.plugin && (key !== undefined || !isUnread));
      if (isGroupable(node) && (takesAll || !isPlaced)) claim(node, group);
    };
    const named = nodeAt(tree, group.key);
    if (named) take(named);
    if (group.folder) visitBelow(group.folder, take);
  }
  for (const [node, first] of claimed) {
    const [group, all] = [(node.group = keys.leaderOf(first)), answers.get(node) ?? []];
    const role = takesAll
      ? undefined
      : all.find((said) => said.plugin === group.plugin && keyIn(said) === group.key)?.role;
    (role === 'object' && all.length === 1 ? group.objects : group.members).push(node);
    if (role === 'cache') group.caches.push(node);
    for (const path of all.flatMap(({ companions = [] }) => companions)) group.companions.push(keyOf(path));
  }
  for (const [node, all] of answers)
    for (const said of all) if (said.required) keys.leaderOf(keys.of(keyIn(said), said.plugin)).required.push(node);
  for (const group of keys.all) {
    // A log that both sides have dropped was still a part of the last synced version.
    const dropped = [...new Set(group.companions)].flatMap((path) => nodeAt(tree, path) ?? []);
    for (const node of dropped.filter(({ source, destination, known }) => known && !source && !destination)) {
      node.group = group;
      group.members.push(node);
    }
  }
  const groups = keys.all.filter((group) => group.members.length + group.objects.length > 0);
  // Innermost first, so that each folder goes to the nearest group.
  for (const group of groups.toSorted((a, b) => b.key.length - a.key.length))
    if (group.folder) addFolders(group.folder, group, new Set(group.members));
  return groups.filter((group) => {
    const isPlain = isLone(group) && group.companions.length === 0;
    if (isPlain) for (const node of [...group.members, ...group.objects]) node.group = undefined;
    return !isPlain;
  });
}

/** Whether either side may have changed something below the folder, as far as stamps tell. */
function isStirred(folder: Node): boolean {
  let isFound = false;
  visitBelow(folder, (node) => {
    isFound ||= SIDES.some((side) => {
      const [entry, recorded] = [node[side], node.known?.[side]];
      return entry?.kind !== 'ignored' && (entry?.kind !== recorded?.kind || entry?.content !== recorded?.content);
    });
    return !isFound;
  });
  return isFound;
}

/** The folders of groups that have changed, of which some part is not listed. */
export function partlyListed(groups: readonly Group[]): string[] {
  return groups.flatMap(({ folder, key }) => {
    let isPartial = false;
    const look = (node: Node): void =>
      void (isPartial ||= !!node.omits || SIDES.some((side) => node[side]?.kind === 'folder' && !node.listed?.[side]));
    if (!folder) return [];
    look(folder);
    visitBelow(folder, look);
    return isPartial && (!folder.children || isStirred(folder)) ? key : [];
  });
}
