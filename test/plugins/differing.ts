import { join } from 'node:path';
import { put, rig } from '../support/rig.js';

export const source = (name: string, body: string, extra = '') =>
  `export default { name: '${name}', ${extra} async compare(source, destination, context) { ${body} } };\n`;

/** A rig whose files differ between the sides. The destination's are newer, so the built-ins score -10. */
export function differing(...names: string[]) {
  const r = rig();
  for (const name of names) {
    put(r.a, { [name]: 'ours' }, 9000);
    put(r.b, { [name]: 'theirs' }, 5000);
  }
  const plugins = join(r.home, 'plugins', 'comparators');
  const scores = async (...flags: string[]) => {
    const { changes } = await r.report('--dry-run', ...flags);
    return changes.find((change) => change.scores)?.scores;
  };
  return { ...r, plugins, scores, install: (files: Record<string, string>) => put(plugins, files) };
}
