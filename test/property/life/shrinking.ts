// fast-check needs thousands of plays to shrink a story. Leaving out steps, and then their choices, needs some fifty.
import type { Story } from './story.js';

/** The choices that a story can do without, of its setting or of a step. */
const OPTIONAL = [
  'share',
  'hosts',
  'trustsStamps',
  'options',
  'reversed',
  'otherHome',
  'scoped',
  'trouble',
  'stale',
  'rests',
  'undone',
  'killAt',
  'far',
];

/** The numbers of the steps that stay, and the choices that go, such as `setting.share` or `4.options.quick`. */
interface Cut {
  kept: number[];
  dropped: string[];
}

function apply(whole: Story, { kept, dropped }: Cut): Story {
  const { setting, steps } = structuredClone(whole);
  for (const [owner, ...names] of dropped.map((choice) => choice.split('.'))) {
    const last = names.pop();
    delete names.reduce((inner, name) => inner?.[name], owner === 'setting' ? setting : steps[owner][1])?.[last];
  }
  return { setting, steps: kept.map((index) => steps[index]) };
}

function choicesOf({ setting, steps }: Story, kept: number[]) {
  return [['setting', setting] as const, ...kept.map((index) => [index, steps[index][1]] as const)].flatMap(
    ([owner, choices]) => {
      const given = OPTIONAL.filter((name) => choices[name] && !(owner === 'setting' && name === 'options'));
      const options = Object.keys(choices['options'] ?? {}).filter((name) => name !== 'mode');
      return [...given, ...options.map((name) => `options.${name}`)].map((name) => `${owner}.${name}`);
    },
  );
}

/** The story that a path from `shrink` stands for. */
export function storyAt(whole: Story, path: string) {
  const [kept, ...dropped] = path.split(':');
  return apply(whole, { kept: (kept.match(/\d+/g) ?? []).map(Number), dropped });
}

/** Returns the path of a smaller story that still fails. */
export async function shrink(whole: Story, fails: (story: Story) => Promise<boolean>) {
  let cut: Cut = { kept: [...whole.steps.keys()], dropped: [] };
  async function attempt(change: Partial<Cut>) {
    if (await fails(apply(whole, { ...cut, ...change }))) cut = { ...cut, ...change };
  }
  async function leaveOutSteps(size: number) {
    for (let end = cut.kept.length; end > 0; end -= size) {
      await attempt({ kept: cut.kept.filter((_, place) => place < end - size || place >= end) });
    }
  }
  for (const size of [6, 2, 1]) await leaveOutSteps(size);
  for (const choice of choicesOf(whole, cut.kept)) await attempt({ dropped: [...cut.dropped, choice] });
  await leaveOutSteps(1);
  const isNeeded = (choice: string) => choice.startsWith('setting.') || cut.kept.includes(parseInt(choice));
  return [cut.kept.join('-') || '-', ...cut.dropped.filter(isNeeded)].join(':');
}
