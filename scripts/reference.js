import { format, resolveConfig } from 'prettier';

const cell = (text) => text.replaceAll('|', '\\|');
const code = (text) => `\`${text}\``;
const prose = (text) => text.replace(/[<*_]/g, '\\$&').replace(/^./, (letter) => letter.toUpperCase());

function table(head, rows) {
  return [head, head.map(() => '-'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`).join('\n');
}

/** The commands that do something, as opposed to those that only hold others. */
export function leavesOf(command, words = []) {
  const inner = command
    .createHelp()
    .visibleCommands(command)
    .filter((one) => one.name() !== 'help');
  return inner.length === 0 ? [{ command, words }] : inner.flatMap((one) => leavesOf(one, [...words, one.name()]));
}

const optionsOf = (command) => command.options.filter(({ hidden }) => !hidden);
const isOfARun = (option, specs) => option.helpGroupHeading === `${specs[option.attributeName()]?.group}:`;

/** The options of a run that a command takes, in as few words as will do. */
function runOptionsOf(command, specs) {
  const all = Object.keys(specs);
  const taken = optionsOf(command).filter((option) => isOfARun(option, specs));
  const lacking = all.filter((name) => !taken.some((option) => option.attributeName() === name));
  if (lacking.length === 0) return 'every [option of a run](#options-of-a-run)';
  const groupOf = (option) => specs[option.attributeName()].group;
  const words = taken.map((option) =>
    lacking.some((name) => specs[name].group === groupOf(option))
      ? code(option.long)
      : `[${groupOf(option)}](#${groupOf(option).toLowerCase().replaceAll(' ', '-')})`,
  );
  return [...new Set(words)].join(', ');
}

function describeOwn(option) {
  const choices = option.argChoices ? `: ${option.argChoices.map(code).join(' or ')}` : '';
  const fallback = option.defaultValue === undefined ? '' : ` (default: ${option.defaultValue})`;
  return `${prose(option.description)}${choices}${fallback}${option.mandatory ? '. Required' : ''}`;
}

function sectionOf({ command, words }, specs) {
  const usage = command.usage().replace('[options]', '').trim();
  const isOutput = (option) => option.helpGroupHeading === 'Output:';
  const own = optionsOf(command).filter((option) => !isOfARun(option, specs) && !isOutput(option));
  const rows = [
    ...command.registeredArguments
      // The top of the page says what a pair is.
      .filter((argument) => argument.name() !== 'pair')
      .map((argument) => [code(argument.name()), prose(argument.description)]),
    ...own.map((option) => [code(option.flags), describeOwn(option)]),
  ].filter(([, text]) => text !== '');
  const shared = [runOptionsOf(command, specs), optionsOf(command).some(isOutput) && '[Output](#output)'];
  return [
    `### ${words.join(' ')}`,
    `${code(`twinfold ${words.join(' ')} ${usage}`.trim())}: ${command.description()}.`,
    rows.length > 0 && table(['Takes', 'Meaning'], rows),
    shared.some(Boolean) && `It also takes: ${shared.filter(Boolean).join(', ')}.`,
  ];
}

function commandsOf(program, specs) {
  const leaves = leavesOf(program);
  const groups = new Map();
  for (const { words } of leaves) {
    const heading = program.commands.find((command) => command.name() === words[0]).helpGroup() || 'Syncing:';
    groups.set(heading, [...(groups.get(heading) ?? []), `[${code(words.join(' '))}](#${words.join('-')})`]);
  }
  const overview = [...groups].map(([heading, links]) => `- **${heading}** ${links.join(', ')}`).join('\n');
  return [overview, ...leaves.flatMap((leaf) => sectionOf(leaf, specs))];
}

function runOptions(program, specs) {
  const { options } = program.commands.find((command) => command.name() === 'sync');
  const groups = new Set(options.map(({ helpGroupHeading }) => helpGroupHeading).filter(Boolean));
  const rowOf = (option) => {
    const spec = specs[option.attributeName()];
    const remark = spec?.type === 'list' ? '. Can be repeated' : spec?.once ? '. Never saved' : '';
    return [code(option.flags), prose(option.description) + remark];
  };
  return [...groups].flatMap((group) => [
    `### ${group.slice(0, -1)}`,
    table(['Option', 'Does'], options.filter((option) => option.helpGroupHeading === group).map(rowOf)),
  ]);
}

/** The text of docs/commands.md, with the parts between its markers made anew from the program and its options. */
export async function withReference(text, file, program, specs) {
  const parts = { commands: commandsOf(program, specs), options: runOptions(program, specs) };
  for (const [name, blocks] of Object.entries(parts)) {
    const [start, end] = [`<!-- ${name}: made by "npm run docs" -->`, `<!-- end of ${name} -->`];
    if (!text.includes(start) || !text.includes(end)) throw new Error(`${file} lacks ${start} or ${end}`);
    const made = blocks.filter(Boolean).join('\n\n');
    text = `${text.slice(0, text.indexOf(start))}${start}\n\n${made}\n\n${text.slice(text.indexOf(end))}`;
  }
  return format(text, { ...(await resolveConfig(file)), filepath: file });
}
