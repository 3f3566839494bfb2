import { Patterns } from '../filter/patterns.js';
import { ACCEPT, type Hook } from './asking.js';

export interface Description {
  name: string;
  description?: string;
  match: string[];
  weight: number;
  optIn: boolean;
  readsFiles: boolean;
  scoresGroups: boolean;
  hooks: Hook[];
}

const PLUGIN_NAME = /^[\p{L}\p{N}_@][\p{L}\p{N}_@/-]*$/u;

/** Checks a plugin's shape. Throws an error that says what is wrong with it. */
export function describe(value: unknown): Description {
  if (value === undefined) throw new Error('it has no default export');
  if (typeof value !== 'object' || value === null) throw new Error('its default export is not an object');
  const plugin = value as Record<string, unknown>;
  const { name, description, match = [], weight = 1, optIn, readsFiles, scoresGroups } = plugin;
  const patterns = [match].flat();
  const hooks = (Object.keys(ACCEPT) as Hook[]).filter((hook) => typeof plugin[hook] === 'function');
  if (typeof name !== 'string' || !PLUGIN_NAME.test(name)) {
    throw new Error('its default export needs a `name` of letters, digits and hyphens');
  }
  if (!hooks.some((hook) => ['compare', 'keep', 'merge', 'group'].includes(hook)))
    throw new Error('its default export needs a `compare` function, or one named `keep`, `merge` or `group`');
  if (typeof weight !== 'number' || !Number.isFinite(weight)) throw new Error('its `weight` is not a finite number');
  if (!patterns.every((pattern) => typeof pattern === 'string'))
    throw new Error('its `match` is not a pattern or a list of them');
  Patterns.of(patterns);
  return {
    name,
    description: typeof description === 'string' ? description : undefined,
    match: patterns,
    weight,
    optIn: optIn === true,
    readsFiles: readsFiles !== false,
    scoresGroups: scoresGroups === true,
    hooks,
  };
}

/** Whether a plugin is asked about a path. That of a folder ends in a slash. */
export function matcherOf({ match }: Pick<Description, 'match'>): (path: string) => boolean {
  const patterns = match.length > 0 ? Patterns.of(match) : undefined;
  return (path) => !patterns || patterns.match(path.replace(/\/$/, ''), path.endsWith('/')) !== undefined;
}
